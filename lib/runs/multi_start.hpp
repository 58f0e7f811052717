#pragma once

#include "ketsweep/result.hpp"
#include "optimize/convergence.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// Runs every start until a stopping rule holds, keeps the checkpoint, and returns the best. The result does not
/// depend on how many of them run side by side.
Result run_starts(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor,
                  Haste haste = Haste::none);

}  // namespace ketsweep::detail
