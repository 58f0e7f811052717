#pragma once

#include <memory>

#include "optimize/least_squares.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

class Pipeline;

/// The number of residuals, over all terms and members.
double residual_count(const Model& model);

/// For a pipeline on the dense path, all of whose terms have residuals at the end of the pulse.
std::unique_ptr<LeastSquares> make_least_squares(Pipeline& pipeline);

}  // namespace ketsweep::detail
