#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "controls/field_bounds.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// One column of the pulse. A [[control]] that is `separate` gives several.
struct ControlField {
  std::string name;
  std::string key;  ///< of the [[control]] that it came from
  const Guess& guess;
  const std::vector<double>& shape;     ///< empty if it has none
  PulseBasis basis;                     ///< of the size 0 if each slice is free
  const std::vector<Interval>& ranges;  ///< one, or one for each slice. The first and the last hold its ends
  const Filter& filter;
  std::optional<double> slew;
  std::optional<Ends> ends;
  std::optional<double> resolution;
  std::shared_ptr<const void> owner;  ///< of what is referred to, which the fields of one [[control]] share
};

/// What a pulse consists of and must keep to: its columns, its slices and its bounds. It knows no operator.
class ControlSet {
 public:
  explicit ControlSet(Time time) : time_(time) {}

  /// Checks the control, and then adds a column for each name that the function gives.
  void add(const Control& given, const std::function<std::vector<std::string>()>& names_of_parts);
  void add_bound(const Bound& bound);
  /// After the last of those.
  void place_bounds_on_slices();

  [[nodiscard]] std::size_t size() const { return list_.size(); }
  const ControlField& operator[](std::size_t control) const { return list_[control]; }
  [[nodiscard]] auto begin() const { return list_.begin(); }
  [[nodiscard]] auto end() const { return list_.end(); }
  [[nodiscard]] std::vector<std::string> names() const;
  /// The controls that a name stands for: one, or all that a separate [[control]] of that name gives.
  [[nodiscard]] std::vector<std::size_t> named(const std::string& name) const;
  /// The same for several names. Refuses a control that stands twice.
  [[nodiscard]] std::vector<std::size_t> named(const std::vector<std::string>& names) const;

  [[nodiscard]] std::size_t slices() const { return static_cast<std::size_t>(time_.slices); }
  /// Of a pulse. In what follows, and among the parameters, each counts as a slice.
  [[nodiscard]] std::size_t rows() const { return time_.rows(); }
  [[nodiscard]] double dt() const { return time_.duration / time_.slices; }
  [[nodiscard]] const Time& time() const { return time_; }

  /// What holds the bounds of all slices.
  [[nodiscard]] const FieldBounds& bounds() const { return bounds_; }
  [[nodiscard]] bool bounds_vary() const { return !on_slices_.empty(); }
  [[nodiscard]] const FieldBounds& bounds(std::size_t slice) const {
    return bounds_vary() ? on_slices_[slice] : bounds_;
  }
  [[nodiscard]] double shape(std::size_t slice, std::size_t control) const {
    return list_[control].shape.empty() ? 1 : list_[control].shape[slice];
  }

  /// The guesses on the slices. `defaults` has the fields of the controls that have none.
  [[nodiscard]] Fields guess(std::uint64_t seed, const Fields& defaults) const;
  /// The pulse's fields in the order of the controls. Refuses a pulse that belongs to another problem.
  [[nodiscard]] Fields fields_of(const Pulse& pulse) const;
  [[nodiscard]] Pulse pulse_of(Fields fields) const {
    return {names(), time_.duration, std::move(fields), time_.interpolation};
  }
  /// To the controls' resolutions. A pulse within its limits stays so.
  [[nodiscard]] Fields rounded(Fields fields) const;
  /// Whether any control has a resolution.
  [[nodiscard]] bool is_rounded() const;

 private:
  Time time_;
  std::vector<ControlField> list_;
  std::set<std::string> taken_;
  FieldBounds bounds_;
  std::vector<FieldBounds> on_slices_;  ///< empty where they are all the same
};

/// Row after row, and back.
std::vector<double> joined_rows(const Fields& rows);
Fields rows_of(std::span<const double> numbers, std::size_t width);

/// Refuses what cannot head a column of a pulse. `noun` is what has the name.
void check_column_name(const std::string& name, const char* noun);

}  // namespace ketsweep::detail
