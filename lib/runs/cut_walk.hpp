#pragma once

#include "runs/walk.hpp"

namespace ketsweep::detail {

/// Calls `measure` on higher and higher cuts in energy, until no figure is off by more than `tolerance`, or until the
/// next cannot be afforded. It begins at the lowest, since all before the last cost less than that one.
StepWalk walk_cuts(const Model& model, Resolution resolution, double tolerance, const Measurement& measure);

}  // namespace ketsweep::detail
