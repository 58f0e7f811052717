#pragma once

#include "pipeline/engine.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// Looks for the model's symmetries, and keeps to their sector if that is estimated to cost less than the whole space.
/// One rank holds all of a sector, so `may_reduce` is false where the ranks have to split the states.
void use_symmetries(Model& model, const Options& options, Task task, bool may_reduce);

}  // namespace ketsweep::detail
