#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ketsweep/matrix.hpp"
#include "linalg/kernel.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// Eigenvalues in rising order, and their eigenvectors one after another.
template <class Scalar>
struct Eigensystem {
  std::vector<double> values;
  std::vector<Scalar> vectors;
};

/// Dense matrices are held column after column.
Vector to_dense(const Matrix& matrix);
Vector to_dense(Kernel& kernel, std::size_t dimension);

Eigensystem<Complex> hermitian_eigensystem(const Vector& matrix, std::size_t dimension, bool with_vectors);
Eigensystem<double> symmetric_eigensystem(std::span<const double> matrix, std::size_t dimension);
Eigensystem<double> tridiagonal_eigensystem(std::span<const double> diagonal, std::span<const double> off_diagonal);

}  // namespace ketsweep::detail
