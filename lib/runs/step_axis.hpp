#pragma once

#include <functional>
#include <optional>
#include "runs/evaluation.hpp"
#include "runs/walk.hpp"

namespace ketsweep::detail {

// How far a value on steps is from that in continuous time.

/// Whether the model's steps are ketsweep's own choice, and finer ones would change a value. A graded model always
/// has that axis, and its bonds or its cut grow along it.
inline bool has_step_axis(const Model& model) { return model.is_graded() || model.grid->is_refinable(); }

/// The closed system in place of quantum trajectories.
inline Model without_samples(const Model& model) { return model.samples > 0 ? relaxing_by(model, {}) : model; }

/// What the accuracy's budget calls that axis, for figures of one of its models.
const char* axis_of(const Evaluation& evaluation);

/// The value alone, in units of `size`, with evaluate()'s aim for a graded model.
Figures figures_on(const Evaluation& evaluation, const Options& options, double size = 1);

/// Calls `measure` on finer and finer steps, until none of the figures that it returns is off by more than `tolerance`.
/// The first figure is the value. With a `reference`, the value's distance from that need only be known to a twentieth.
/// Without a step axis it is called once, on the model itself.
StepWalk walk_steps(const Model& model, const Fields& pulse, double tolerance, const Measurement& measure,
                    std::optional<double> reference = {});

/// What evaluate() allows the steps to change a figure of about this size by.
inline double step_tolerance(const Options& options, double size = 1) {
  return std::max(100 * options.tolerance, 1e-13) * std::max(std::abs(size), 1.0);
}

/// As measure_variant(), on steps that are fine enough for `tolerance`. Their error is in the accuracy, and the counts
/// are of all. On a graded model they go beyond `worked_on`, the grade that the pulse was optimised on.
Evaluation measure_finely(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                          Monitor& monitor, StepWalk* walked = nullptr, int worked_on = -1);

/// The same walk for the value alone, without quantum trajectories.
StepWalk walk_values(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                     Monitor& monitor);

/// The model on such steps.
Model on_fine_steps(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                    Monitor& monitor);

/// What evaluate() and gradient() give for this pulse, with its traces, in continuous time.
Evaluation evaluate_finely(const Model& model, const Options& options, Task task, const Fields& pulse,
                           Monitor& monitor);

/// On named steps: fills in Evaluation::step_error, to within `tolerance` or a twentieth of itself.
void add_step_error(Evaluation& evaluation, const Model& model, const Options& options, double tolerance,
                    Monitor& monitor);

}  // namespace ketsweep::detail
