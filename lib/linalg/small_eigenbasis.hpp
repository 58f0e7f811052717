#pragma once

#include "linalg/decompositions.hpp"

namespace ketsweep::detail {

/// Householder's reduction and the implicit QL iteration, with every update of a column in SIMD. Eigen's solver is
/// tied to the instructions that every processor has, and LAPACK's pays off only on larger matrices.
Eigenbasis small_eigenbasis(DenseMatrix matrix);

}  // namespace ketsweep::detail
