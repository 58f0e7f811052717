#pragma once

#include "ketsweep/result.hpp"
#include "problem/model.hpp"
#include "runs/evaluation.hpp"

namespace ketsweep::detail {

// What is said about a pulse beside its value, from variants of its problem.

/// Whether a run's pulse is followed once more, for its traces or its corrections.
bool needs_last_look(const Model& model);
/// About how many exact passes that takes, with the functions below.
double appraisal_passes(const Model& model);

/// Fills in Evaluation::seen and the cost, which take no propagation.
void add_seen_pulse(Evaluation& evaluation, const Model& model);

/// What evaluate() says about the model that the user chose: Evaluation::step_error and level_error.
void add_model_errors(Evaluation& evaluation, const Model& model, const Options& options, Task task, Monitor& monitor);

/// Under relaxation or noise, measures the pulse without any, and under each source alone.
void add_error_shares(Evaluation& evaluation, const Model& given, const Options& options, Monitor& monitor);

/// Draws Options::shots outcomes.
void add_samples(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor);

/// Whether it has a gate on bare qubits, and a drift that may mix them.
bool may_have_dressed_value(const Model& model);
/// Where it differs from the value.
void add_dressed_value(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor);

}  // namespace ketsweep::detail
