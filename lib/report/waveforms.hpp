#pragma once

#include <string>

#include "core/failure.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// The pulse as a generator with so many samples for each unit of time plays it: each is the mean over its time. A
/// warning says so if that is not the same pulse.
Pulse sampled_at(const Pulse& pulse, double rate, const Warn& warn);

/// A program that plays each control, or each pair of an x and a y, on a port of its own.
std::string openpulse_program(const Pulse& samples);

}  // namespace ketsweep::detail
