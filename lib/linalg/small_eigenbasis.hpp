#pragma once

#include "linalg/decompositions.hpp"

namespace ketsweep::detail {

/// Householder's reduction and the implicit QL iteration, in SIMD. Eigen's solver is tied to the instructions that
/// every processor has, and LAPACK's pays off only on larger matrices.
///
/// The `vectors` of each hold its matrix at first. All have one size, and all are real or all complex. Each result has
/// the same bits whichever others it is found with.
void small_eigenbases(std::span<Eigenbasis* const> bases);

}  // namespace ketsweep::detail
