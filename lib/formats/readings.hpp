#pragma once

#include <string>
#include <vector>

#include "core/failure.hpp"
#include "formats/cells.hpp"
#include "formats/data_file.hpp"
#include "formats/table.hpp"

// A table in text may have several readings: "0,5" is one number or two, and "0,1" is a row or pandas' header. So no
// line is judged alone. readings_of() lists those that fit the whole file, and only_fit() holds them against its use.
namespace ketsweep::detail {

/// At least one, the likeliest first. If there is none, the likeliest's fault is the refusal. `expected` are names that
/// tell a header from a title or a comment.
std::vector<NumberTable> readings_of(const DataFile& file, const std::vector<std::string>& expected, CellKind kind);

/// What a reading gives for some use.
template <class Value>
struct Fit {
  Value value;
  std::size_t confirmed = 0;  ///< how many of its cells were known beforehand, such as names and times
};

/// How a reading fared.
struct ReadingTrial {
  const NumberTable* table;
  std::string fault{};  ///< empty if it fits
  std::size_t confirmed = 0;
  std::vector<std::string> warnings{};
};

/// Of the readings that fit, the index of the one that is best confirmed. Refuses if there is none, or if another is as
/// good and not the same(one, other). Passes on the chosen one's warnings.
std::size_t choose_reading(const std::vector<ReadingTrial>& trials,
                           const std::function<bool(std::size_t, std::size_t)>& same, const Warn& warn);

/// The value of the only reading that fits. fit(index of a reading, warn) returns a Fit<Value>, or refuses.
template <class Value, class Try>
Value only_fit(const std::vector<NumberTable>& readings, const Warn& warn, const Try& fit) {
  std::vector<ReadingTrial> trials;
  std::vector<Value> values(readings.size());
  for (std::size_t index = 0; index < readings.size(); ++index) {
    ReadingTrial& trial = trials.emplace_back(ReadingTrial{&readings[index]});
    try {
      Fit<Value> found = fit(index, Warn([&](const std::string& warning) { trial.warnings.push_back(warning); }));
      values[index] = std::move(found.value);
      trial.confirmed = found.confirmed;
    } catch (const TooLarge&) {
      throw;
    } catch (const InvalidInput& error) {
      trial.fault = error.what();
    }
  }
  const auto same = [&](std::size_t one, std::size_t other) { return values[one] == values[other]; };
  return std::move(values[choose_reading(trials, same, warn)]);
}

}  // namespace ketsweep::detail
