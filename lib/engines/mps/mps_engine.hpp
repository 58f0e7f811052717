#pragma once

#include "engines/mps/chain.hpp"
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// Options::max_bond, or the largest bond that leaves that work room in memory.
std::size_t largest_bond(const Model& model, const Options& options, Task task);

/// About the time of a whole optimisation on a chain, for each member.
double chain_run_nanoseconds(const Model& model, const Load& load);

}  // namespace ketsweep::detail
