#pragma once

#include <deque>
#include <functional>
#include <memory>
#include "engines/dense/tangent_frame.hpp"
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// What a Gauss-Newton iteration would take, beside a gradient of so many nanoseconds. One member's derivatives on one
/// step take `step_nanoseconds`, or by default what they do in its eigenbasis.
Engine::Jacobian estimate_jacobian(const Model& model, double gradient_nanoseconds,
                                   std::optional<double> step_nanoseconds = {});

/// The final states of one term of one member, and where the derivatives of their coordinates go.
struct Tangent {
  TangentFrame* frame;
  TangentFrame::Output output;
};
/// For each of this rank's members, and each term.
using Tangents = std::vector<std::vector<Tangent>>;
/// Writes all of those derivatives, under these fields.
using TangentPass = std::function<void(const Fields&, const Tangents&)>;

/// Through the eigenbases of the steps. Each member has a propagator.
TangentPass eigenbasis_tangents(Pipeline& pipeline, std::deque<DensePropagator>& propagators);

/// For a pipeline all of whose terms have residuals at the end of the pulse.
std::unique_ptr<LeastSquares> make_least_squares(Pipeline& pipeline, TangentPass pass);

}  // namespace ketsweep::detail
