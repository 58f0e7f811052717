#pragma once

#include <algorithm>
#include <cmath>

#include "pipeline/pipeline.hpp"
#include "planning/planner.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// The pipeline that the planner makes for this work, with its warnings and its slices reported to the monitor.
std::unique_ptr<Pipeline> make_pipeline(const Model& model, const Options& options, Task task, const Pulse* pulse,
                                        Monitor& monitor);

/// The same with no warnings, for a problem that has given them already.
std::unique_ptr<Pipeline> make_silent_pipeline(const Model& model, const Options& options, Task task,
                                               const Pulse* pulse, Monitor& monitor);

/// Fills in all that an Evaluation says about this pulse but its gradient. The last pass must have been for it.
void describe(Evaluation& evaluation, const Pipeline& pipeline, const Fields& fields, double value);
/// The part of that which no pulse changes: the ground states, and whether the best value is a bound.
void describe_terms(Evaluation& evaluation, const Pipeline& pipeline);
/// A message if a formula or a function has passed the 0 that was taken for its best value. Otherwise empty.
std::string beyond_default_best(const Evaluation& evaluation, const Model& model);

/// Brings its counts, its time and its warnings up to date.
void account(Evaluation& evaluation, const Pipeline& pipeline, const Monitor& monitor);
/// Propagates the pulse and does both, with the gradient if that is the task.
Evaluation evaluate_pulse(Pipeline& pipeline, const Fields& pulse, Task task, const Monitor& monitor);
/// The same for the plan's own pulse, with the problem's traces.
Evaluation evaluate_and_watch(Pipeline& pipeline, Task task, Monitor& monitor);

/// These fields under a variant of a problem, with no warnings, and with a propagation that is off by at most so much.
Evaluation measure_variant(const Model& variant, const Options& options, const Fields& fields, Monitor& monitor,
                           double tolerance = HUGE_VAL);

/// Adds one approximation's share to the accuracy and to its budget.
void add_to_accuracy(Evaluation& evaluation, const char* axis, double error);

inline double target_error_of(const Options& options) { return options.target_error.value_or(1e-6); }

/// The accuracy that a result with this error needs. With no best value to count from, that is four digits of the
/// value.
inline double aim_for(const Evaluation& found, double error, const Options& options) {
  return std::max(found.has_best ? error : 1e-3 * std::abs(found.value), target_error_of(options)) / 10;
}

}  // namespace ketsweep::detail
