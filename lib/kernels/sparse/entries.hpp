#pragma once

#include "hilbert/hermitian_operator.hpp"
#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// An operator of any form as a stored matrix. The caller's own takes a product per column.
Matrix entries_of(const HermitianOperator& op, const Space& space);

/// The rows and columns that the space works in.
Matrix projected(const Matrix& matrix, const Space& space);

DenseMatrix dense_matrix_of(const Matrix& matrix);
/// sum += factor·matrix. A real sum takes only the real part.
void add_entries(DenseMatrix& sum, double factor, const Matrix& matrix);

}  // namespace ketsweep::detail
