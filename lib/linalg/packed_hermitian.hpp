#pragma once

#include "linalg/dense_matrix.hpp"

// A Hermitian matrix as the real one that is the sum of its two parts. Then Tr(A·B) is the inner product of their
// numbers, and a list of such matrices is the columns of one real matrix.

namespace ketsweep::detail {

inline void pack(const DenseMatrix& hermitian, double* packed) {
  for (std::size_t i = 0; i < hermitian.real.size(); ++i) packed[i] = hermitian.real[i] + hermitian.imaginary[i];
}

/// Into a complex matrix of that size, times a factor.
inline void unpack(const double* packed, std::size_t size, DenseMatrix& hermitian, double factor = 1) {
  hermitian.reshape(size, size, true);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      hermitian.real[j * size + i] = factor * (packed[j * size + i] + packed[i * size + j]) / 2;
      hermitian.imaginary[j * size + i] = factor * (packed[j * size + i] - packed[i * size + j]) / 2;
    }
  }
}

/// Adds factor·(P − P†)/2i. For P = A·B of two Hermitian matrices, that is [A, B]/2i.
inline void add_skew_part(const DenseMatrix& matrix, double factor, double* packed) {
  const std::size_t size = matrix.rows;
  for (std::size_t j = 0; j < size; ++j)
    for (std::size_t i = 0; i < size; ++i)
      packed[j * size + i] += factor / 2 *
                              (matrix.imaginary[j * size + i] + matrix.imaginary[i * size + j] -
                               matrix.real[j * size + i] + matrix.real[i * size + j]);
}

}  // namespace ketsweep::detail
