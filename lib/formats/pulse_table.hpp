#pragma once

#include <string>
#include <vector>

#include "formats/column_roles.hpp"
#include "formats/data_file.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {

/// A pulse with just these controls, in their order. With Time::shortest it has the duration that the file states.
Pulse pulse_in(const DataFile& file, const std::vector<std::string>& controls, Time time, const PulseFormat& format);

/// A file that is read once, and gives guesses or shapes to any number of controls.
class ColumnFile {
 public:
  /// `names` are those of the columns that will be wanted.
  ColumnFile(const DataFile& file, const std::vector<std::string>& names, const Time& time);
  ColumnFile(const ColumnFile&) = delete;
  ColumnFile& operator=(const ColumnFile&) = delete;

  /// One number for each slice.
  [[nodiscard]] std::vector<double> column(const ColumnChoice& choice, const PulseFormat& format) const;

 private:
  Time time_;
  std::string refusal_;  ///< of another program's file, from which only a chosen column is taken
  std::vector<NumberTable> readings_;
  std::vector<ColumnFinder> finders_;  ///< one for each reading
};

/// The same for one control.
std::vector<double> column_in(const DataFile& file, const ColumnChoice& choice, const Time& time,
                              const PulseFormat& format);

}  // namespace ketsweep::detail
