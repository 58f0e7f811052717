#pragma once

#include <vector>

#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// The largest matrix that is ever diagonalised.
inline constexpr std::size_t largest_diagonalized = 4096;

/// A = vectors·diag(values)·vectors†, with the values rising. The vectors of a real matrix are real.
struct Eigenbasis {
  std::vector<double> values;
  DenseMatrix vectors;
};

/// Of a Hermitian matrix, on one thread: by small_eigenbasis() or LAPACK, whichever is faster at that size.
Eigenbasis diagonalize(DenseMatrix matrix);
Eigenbasis diagonalize_by_lapack(DenseMatrix matrix);

/// The argument of the determinant of a square matrix, in (−π, π]. Within rounding of −1 it is π.
double determinant_phase(const DenseMatrix& matrix);

}  // namespace ketsweep::detail
