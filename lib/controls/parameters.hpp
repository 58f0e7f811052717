#pragma once

#include <map>
#include <string>
#include <vector>

namespace ketsweep::detail {

/// The named numbers that formulas may use.
struct Parameters {
  /// Refuses a name that a formula could not hold, or that one of `controls` has.
  Parameters(const std::map<std::string, double>& given, const std::vector<std::string>& controls);
  Parameters() = default;

  /// Refuses a name that is none of them.
  [[nodiscard]] std::size_t place_of(const std::string& name) const;

  std::vector<std::string> names;
  std::vector<double> values;  ///< as the system states them
};

}  // namespace ketsweep::detail
