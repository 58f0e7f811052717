#pragma once

#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// The most terms that an entry of a small product may be the sum of.
inline constexpr std::size_t longest_small_sum = 64;

/// Writes left·right into `out`, which has its shape already, or only the real part if `out` is real. Real and
/// imaginary parts are summed together in registers. BLAS would take four calls, each with a lock and a copy of both
/// factors.
void small_product(Factor left, Factor right, DenseMatrix& out);

/// Multiplies row r of a complex matrix by entry r of the complex column `factors`.
void scale_rows(const DenseMatrix& factors, DenseMatrix& matrix);

}  // namespace ketsweep::detail
