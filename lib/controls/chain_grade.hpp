#pragma once

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

/// How finely a chain is simulated, along two axes. From one grade to the next the product formula gets about 1.4 times
/// the stages; and a bond may be 1.4 times as large, while the cuts leave out a sixth of the weight.
struct ChainGrade {
  int steps = 3;
  int bonds = 3;

  /// 1, 2, 4, 8, 12, 16, 24, ... A formula of fourth order takes four at a time, and each grade must have another.
  [[nodiscard]] double stages() const { return steps < 3 ? 1 << steps : std::ldexp(3 - steps % 2, (steps + 1) / 2); }
  /// The sweeps over the chain in a slice, if the energy of one site turns through that angle in it.
  [[nodiscard]] double sweeps(double angle) const { return stages() * std::max(std::ceil(angle / 3), 1.0); }
  /// Of the steps of continuous time: 1, 2, 3, 4, 6, 8, ...
  [[nodiscard]] double fineness() const { return ChainGrade{steps + 2}.stages() / 4; }
  /// 6, 8, 12, 16, 24, ...
  [[nodiscard]] double bond() const { return std::ldexp(3 + bonds % 2, 1 + bonds / 2); }
  /// For all the cuts of a short pulse together.
  [[nodiscard]] double weight() const { return 1e-3 * std::pow(6, -bonds); }
  /// The radians by which the weakest far terms together may turn the state, and be left out.
  [[nodiscard]] double negligible_turn() const { return 0.3 * std::pow(8, -bonds); }
  /// About the share by which a value jumps where a cut keeps another state.
  [[nodiscard]] double precision() const { return std::max(1e-5 * std::pow(4, -bonds), 1e-12); }

  [[nodiscard]] ChainGrade finer() const { return {steps + 1, bonds + 1}; }
  bool operator==(const ChainGrade&) const = default;
};

}  // namespace ketsweep::detail
