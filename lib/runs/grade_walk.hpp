#pragma once

#include "runs/walk.hpp"

namespace ketsweep::detail {

/// Calls `measure` on finer and finer grades of a chain, until no figure is off by more than `tolerance`, or until it
/// is clear that no bond can be afforded that would do. It begins three grades under the model's, which cost little.
/// `energy` is that of one site under the pulse.
StepWalk walk_grades(const Model& model, Resolution resolution, double energy, double tolerance,
                     const Measurement& measure);

}  // namespace ketsweep::detail
