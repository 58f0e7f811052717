#pragma once

#include <span>

#include "linalg/dense_matrix.hpp"
#include "linalg/small_eigenbasis.hpp"

namespace ketsweep::detail {

/// The largest matrix that is ever diagonalised.
inline constexpr std::size_t largest_diagonalized = 4096;

/// Of a Hermitian matrix, on one thread: by small_eigenbases() or LAPACK, whichever is faster at that size.
Eigenbasis diagonalize(DenseMatrix matrix);
/// The same bits, faster, for several of one size whose `vectors` hold their matrices at first. Reorders the pointers.
void diagonalize(std::span<Eigenbasis*> bases);
Eigenbasis diagonalize_by_lapack(DenseMatrix matrix);

/// Of a real matrix A: orthogonal columns with the same A·Aᵀ, without those that have under 1e-13 of the largest
/// square.
DenseMatrix principal_columns(const DenseMatrix& matrix);

/// The argument of the determinant of a square matrix, in (−π, π]. Within rounding of −1 it is π.
double determinant_phase(const DenseMatrix& matrix);

}  // namespace ketsweep::detail
