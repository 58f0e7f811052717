#pragma once

#include "engines/mps/chain.hpp"
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// Options::max_bond, or the largest bond that leaves that work room in memory.
std::size_t largest_bond(const Model& model, const Options& options, Task task);

/// Whether so few couplings cross a bond that a chain can rival vectors.
bool is_narrow(const Model& model);
/// Up to this bond a chain beats a gradient on vectors that takes so long. It is 0 unless one pass on those would take
/// longer than a whole optimisation on the chain.
std::size_t largest_faster_bond(const Model& model, const Load& load, double nanoseconds);

}  // namespace ketsweep::detail
