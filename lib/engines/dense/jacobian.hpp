#pragma once

#include <deque>
#include <memory>
#include "engines/dense/dense_propagator.hpp"
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// What a Gauss-Newton iteration would take, beside a gradient of so many nanoseconds.
Engine::Jacobian estimate_jacobian(const Model& model, double gradient_nanoseconds);

/// For a pipeline all of whose terms have residuals at the end of the pulse. Each of its members has a propagator.
std::unique_ptr<LeastSquares> make_least_squares(Pipeline& pipeline, std::deque<DensePropagator>& propagators);

}  // namespace ketsweep::detail
