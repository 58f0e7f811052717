#pragma once

#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// Settles the space that the model works in, and how the ranks share the work. Refuses a number of ranks that fits no
/// way, with the numbers that would.
///
/// With `may_sample`, quantum trajectories stand in for density matrices that are too large, or where they are asked
/// for.
void plan_work(Model& model, const Options& options, Task task, bool may_sample = false);

/// That way, in words.
std::string describe_distribution(const Model& model);

}  // namespace ketsweep::detail
