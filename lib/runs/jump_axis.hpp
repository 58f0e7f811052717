#pragma once

#include "runs/draw_axis.hpp"

namespace ketsweep::detail {

/// `found` is a pulse on the model without its relaxation, with the errors of the steps in its accuracy. Gives it the
/// figures of fresh quantum trajectories, from the streams of that `round`. `own` is its value on the optimiser's
/// records.
DrawCheck check_jumps(Evaluation& found, const Model& model, const Options& options, double own, int round,
                      Monitor& monitor);

}  // namespace ketsweep::detail
