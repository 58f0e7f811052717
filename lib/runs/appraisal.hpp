#pragma once

#include "ketsweep/result.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

inline double target_error_of(const Options& options) { return options.target_error.value_or(1e-6); }

// What is said about a pulse beside its value, from variants of its problem.

/// The value and the error of these fields under a variant, with no warnings.
Evaluation measure_variant(const Model& variant, const Options& options, const Fields& fields, Monitor& monitor);

/// Whether a run's pulse is followed once more, for its traces, its top levels or its corrections.
bool needs_last_look(const Model& model);
/// About how many exact passes that takes, with the functions below.
double appraisal_passes(const Model& model);

/// Fills in Evaluation::seen and the cost, which take no propagation.
void add_seen_pulse(Evaluation& evaluation, const Model& model);

/// Measures the pulse along each axis of refinement, and fills in the budget of its accuracy.
void add_accuracy_budget(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor);

/// Under relaxation, measures the pulse without any, and under each source alone.
void add_error_shares(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor);

}  // namespace ketsweep::detail
