#pragma once

#include "pipeline/engine.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// Looks for symmetries that permute the model's jumps. It keeps to the density matrices that those leave as they are,
/// if that is estimated to cost less than the space that the model has.
void use_invariant_densities(Model& model, const Options& options, Task task);

}  // namespace ketsweep::detail
