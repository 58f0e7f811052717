#pragma once

#include "cost/plan.hpp"
#include "planning/budget.hpp"

namespace ketsweep::detail {

/// The largest density matrix whose draft multiplies it with the unitary of each step.
inline constexpr double largest_conjugated = 128;

/// How many snapshots and terms fit, for a model that relaxes. Only `fastest_decay` is left out.
DampedPlan damped_plan(const Model& model, const Options& options, Task task, Path path);
/// The bytes of its states, costates, snapshots, work vectors and tables.
double damped_bytes(const Model& model, const Options& options, Task task, Path path);
/// For `info`.
std::string describe_snapshots(const Model& model, const Options& options, Path path);

}  // namespace ketsweep::detail
