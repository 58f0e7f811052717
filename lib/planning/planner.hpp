#pragma once

#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// Makes every choice that the options leave open, for work that starts from `pulse`, or without one from the guess.
/// Refuses what is too large before any costly step. The model must outlive the plan.
Plan make_plan(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn);

}  // namespace ketsweep::detail
