#pragma once

#include "hilbert/hermitian_operator.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

struct Eigenvector {
  Vector vector;  ///< of unit norm, with a positive overlap
  double energy;
  double weight;  ///< its squared overlap
  bool is_converged;
};

/// The eigenvector that has the largest overlap with `near`, which has a norm of 1. In a degenerate level that is the
/// projection of `near`. The operator is projected on the states that the space works in, which are no sector.
Eigenvector nearest_eigenvector(const HermitianOperator& op, const Space& space, const Vector& near);

}  // namespace ketsweep::detail
