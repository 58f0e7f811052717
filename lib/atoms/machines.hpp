#pragma once

#include "atoms/json_node.hpp"
#include "atoms/program.hpp"

namespace ketsweep::detail {

AtomProgram read_pulser(const JsonNode& sequence);
AtomProgram read_braket(const JsonNode& sequence);

/// Replace the fields of a sequence that was read as this program. The pulse has its controls, within their limits.
void write_pulser(const AtomProgram& program, const Pulse& pulse, SequenceJson& sequence);
void write_braket(const AtomProgram& program, const Pulse& pulse, SequenceJson& sequence);

/// The place of a line's control in the pulse.
std::size_t column_of(const AtomLine& line, const Pulse& pulse);

/// Refuses a grid that Braket's knots cannot lie on.
void check_braket_time(const Time& time);
inline constexpr int closest_braket_knots = 50;  ///< in nanoseconds

}  // namespace ketsweep::detail
