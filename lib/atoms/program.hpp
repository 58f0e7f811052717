#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "controls/slice.hpp"
#include "core/failure.hpp"
#include "formats/data_file.hpp"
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
  [[nodiscard]] bool turns_phase() const;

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

/// A refusal names the place in the text.
AtomProgram read_program(const std::string& sequence);
AtomProgram read_program(const DataFile& file);

/// The same settings with the duration, the slices and the interpolation of that grid.
inline Time on_grid(Time time, const Time& grid) {
  time.duration = grid.duration;
  time.slices = grid.slices;
  time.interpolation = grid.interpolation;
  return time;
}

/// As the public functions.
Time time_of_program(const AtomProgram& program, const AtomGrid& wanted);
Problem with_program(Problem own, const AtomProgram& program, const Warn& warn);

}  // namespace ketsweep::detail
