#pragma once

#include "ketsweep/result.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// Estimates the value of the pulse, or of the guess, from model.trajectories quantum trajectories for each term and
/// member. The result does not depend on the threads that share them.
///
/// Each keeps a state vector under H − i·Σ L†L/2, and jumps when its squared norm has fallen to a random number. The
/// one with no jump counts with its exact probability, and the others are drawn to have at least one, so the standard
/// error shrinks with the relaxation.
Evaluation estimate_by_trajectories(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor);

}  // namespace ketsweep::detail
