#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "controls/slice.hpp"
#include "ketsweep/atoms.hpp"

namespace ketsweep::detail {

inline constexpr double nanosecond = 1e-3;
/// In nanoseconds.
inline constexpr std::size_t longest_sequence = 100'000;

/// One field of a machine.
struct AtomLine {
  std::string name;
  std::vector<double> samples{};  ///< one for each nanosecond; none if the sequence does not use it
  Interval range{-HUGE_VAL, HUGE_VAL};
  std::optional<double> slew{};
  std::optional<Ends> ends{};
  std::optional<double> resolution{};
  std::optional<Gaussian> modulation{};
  double least_mean = 0;  ///< of its size over a pulse, unless that is zero
};

/// What a sequence of either kind says, in rad/µs, µs and µm.
///   H = Σ rabi/2·(cos(phase)·X + sin(phase)·Y) − (detuning + weight·local)·N + Σ c6/r⁶·N·N
struct AtomProgram {
  enum class Kind { pulser, braket };

  [[nodiscard]] std::size_t nanoseconds() const { return rabi.samples.size(); }
  [[nodiscard]] bool turns_phase() const {
    return std::ranges::adjacent_find(phase.samples, std::not_equal_to()) != phase.samples.end();
  }

  Kind kind;
  Fields positions{};
  double c6 = 0;
  std::vector<double> weights{};
  AtomLine rabi{"rabi"};
  AtomLine detuning{"detuning"};
  AtomLine phase{"phase"};
  AtomLine local{"local"};
  std::vector<Window> gaps{};  ///< in nanoseconds: where the laser must be dark, for its phase to change
  double longest = HUGE_VAL;   ///< that the machine plays
};

}  // namespace ketsweep::detail
