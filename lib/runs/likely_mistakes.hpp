#pragma once

#include "cost/simulation.hpp"

namespace ketsweep::detail {

// Warnings about settings that are allowed, but seldom meant.

/// A shape that wipes out a guess, and a drift and bounds that look like different units.
void warn_about_problem(const Model& model, const Scales& scales, const Warn& warn);
/// A target error that looks like a fidelity, or that rounding would hide.
void warn_about_target(Simulation& simulation, double target_error, const Warn& warn);

}  // namespace ketsweep::detail
