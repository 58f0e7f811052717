#pragma once

#include <string>

#include "atoms/program.hpp"
#include "core/failure.hpp"
#include "formats/data_file.hpp"

namespace ketsweep::detail {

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
