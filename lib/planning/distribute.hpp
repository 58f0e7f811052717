#pragma once

#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// Settles the space that the model works in, and how the ranks share the work. Refuses a number of ranks that fits no
/// way, with the numbers that would.
///
/// With `may_sample`, quantum trajectories stand in for density matrices that are too large, or where they are asked
/// for.
void plan_work(Model& model, const Options& options, Task task, bool may_sample = false);

/// A variant of a planned problem whose sites may have more levels. It gets a space of its own, and the ranks share it
/// as they do that one, without a word between them. Where a site that splits the state has grown, each holds all of
/// it.
Model planned_like(const Model& planned, Problem problem, Resolution resolution, const Options& options, Task task);

/// That way, in words.
std::string describe_distribution(const Model& model);

/// Whether whole vectors are worth a try, where the states of a chain turn out too entangled.
bool could_take_vectors(const Model& model, const Options& options);

}  // namespace ketsweep::detail
