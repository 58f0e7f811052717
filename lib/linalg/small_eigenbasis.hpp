#pragma once

#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// Up to this size several matrices are diagonalised together, one in each lane. Larger ones would overfill the cache.
inline constexpr std::size_t largest_side_by_side = 32;

/// A = vectors·diag(values)·vectors†, with the values rising. The vectors of a real matrix are real.
struct Eigenbasis {
  std::vector<double> values;
  DenseMatrix vectors;
};

/// Householder's reduction and the implicit QL iteration, in SIMD. Eigen's solver is tied to the instructions that
/// every processor has, and LAPACK's pays off only on larger matrices.
///
/// The `vectors` of each hold its matrix at first. All have one size, and all are real or all complex. Each result has
/// the same bits whichever others it is found with.
void small_eigenbases(std::span<Eigenbasis* const> bases);

}  // namespace ketsweep::detail
