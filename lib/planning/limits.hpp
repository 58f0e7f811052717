#pragma once

#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// The bytes that an optimiser holds: the pairs of L-BFGS, as it keeps them, uses them and has them in checkpoints.
double optimizer_bytes(const Request& request);

/// Throws TooLarge, with the figure, if more is needed than there is. `remark` goes with the cause.
void require_memory(const Model& model, double needed, const std::string& remark = {});

/// Throws TooLarge, with the figure, if one propagation under this pulse could never finish, or would be all rounding.
void require_feasible(const Model& model, const Load& load, const Fields& pulse);

/// How many of a rank's starts run side by side, which they do where one alone would leave the threads idle.
std::size_t starts_side_by_side(const Model& model, const Options& options);

}  // namespace ketsweep::detail
