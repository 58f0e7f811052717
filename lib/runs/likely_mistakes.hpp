#pragma once

#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

// Warnings about settings that are allowed, but seldom meant.

/// A shape that wipes out a guess, and a drift and bounds that look like different units.
void warn_about_problem(const Model& model, const Plan& plan, const Warn& warn);
/// A target error that looks like a fidelity, or that rounding would hide.
void warn_about_target(const Pipeline& pipeline, double target_error, const Warn& warn);

}  // namespace ketsweep::detail
