#pragma once

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

/// How finely a chain is simulated. From one grade to the next the product formula gets about 1.4 times the stages, a
/// bond may be 1.4 times as large, and the cuts leave out an eighth of the weight.
struct ChainGrade {
  int number = 0;

  /// 1, 2, 4, 6, 8, 12, 16, 24, ...
  [[nodiscard]] double stages() const {
    return number < 2 ? number + 1 : std::ldexp(number % 2 == 0 ? 2 : 3, number / 2);
  }
  [[nodiscard]] double bond() const { return std::round(8 * std::exp2(number / 2.0)); }
  /// For all the cuts of a short pulse together.
  [[nodiscard]] double weight() const { return 0.1 * std::pow(8, -number); }
  /// About the share by which a value jumps where a cut keeps another state.
  [[nodiscard]] double precision() const { return std::max(1e-4 * std::pow(4, -number), 1e-12); }
};

}  // namespace ketsweep::detail
