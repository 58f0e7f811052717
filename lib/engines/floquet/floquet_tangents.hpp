#pragma once

#include "engines/dense/jacobian.hpp"
#include "engines/floquet/floquet_stepper.hpp"
#include "pipeline/member_dynamics.hpp"

namespace ketsweep::detail {

/// Writes Gauss-Newton's derivatives for one term of one member, after a forward pass of its stepper.
///
/// The fields are constant in a fold, so only the sum over its steps counts. That is given as the derivative by each
/// control's own coefficient on the first of them.
void write_folded_tangents(const Model& model, const Fields& fields, MemberDynamics& member,
                           const FloquetStepper& stepper, DensePropagator& propagator, const Tangent& tangent);

}  // namespace ketsweep::detail
