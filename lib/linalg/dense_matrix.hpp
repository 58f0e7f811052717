#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// A complex matrix as two real ones, column after column. A real matrix has no second part, and costs half.
struct DenseMatrix {
  DenseMatrix() = default;
  DenseMatrix(std::size_t row_count, std::size_t column_count, bool is_complex)
      : rows(row_count), columns(column_count), real(rows * columns), imaginary(is_complex ? rows * columns : 0) {}
  /// From columns of `row_count` amplitudes.
  DenseMatrix(const Vector& x, std::size_t row_count) { read(x, row_count); }

  [[nodiscard]] bool is_real() const { return imaginary.empty(); }
  [[nodiscard]] Complex operator()(std::size_t row, std::size_t column) const {
    return {real[column * rows + row], is_real() ? 0 : imaginary[column * rows + row]};
  }
  void set(std::size_t row, std::size_t column, Complex value) {
    real[column * rows + row] = value.real();
    imaginary[column * rows + row] = value.imag();
  }
  /// Keeps the storage, so a matrix that is used again and again allocates once. The entries are left undefined.
  void reshape(std::size_t row_count, std::size_t column_count, bool is_complex) {
    rows = row_count;
    columns = column_count;
    real.resize(rows * columns);
    imaginary.resize(is_complex ? rows * columns : 0);
  }
  /// Drops an imaginary part that is zero.
  void simplify();
  /// As the constructor, in the storage that is there.
  void read(const Vector& x, std::size_t row_count);
  void write(Vector& out) const;

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> real;
  std::vector<double> imaginary;
};

/// Reads the same numbers as a matrix with so many rows: blocks below each other become columns in turns, and back.
inline DenseMatrix& regrouped(DenseMatrix& matrix, std::size_t rows) {
  matrix.rows = rows;
  matrix.columns = matrix.real.size() / rows;
  return matrix;
}

/// A complex copy of the adjoint. A product takes adjoint() in its place.
inline DenseMatrix conjugate_transpose(const DenseMatrix& matrix) {
  DenseMatrix result(matrix.columns, matrix.rows, true);
  for (std::size_t j = 0; j < matrix.columns; ++j)
    for (std::size_t i = 0; i < matrix.rows; ++i) result.set(j, i, std::conj(matrix(i, j)));
  return result;
}

/// A factor of a product.
struct Factor {
  Factor(const DenseMatrix& given, bool is_adjoint = false) : matrix(&given), adjoint(is_adjoint) {}
  const DenseMatrix* matrix;
  bool adjoint;
};
inline Factor adjoint(const DenseMatrix& matrix) { return {matrix, true}; }

/// With the same bits on any number of threads. With `real_part`, that alone. `out` is neither factor.
void multiply(Factor left, Factor right, DenseMatrix& out, bool real_part = false);

inline DenseMatrix product(Factor left, Factor right, bool real_part = false) {
  DenseMatrix result;
  multiply(left, right, result, real_part);
  return result;
}

}  // namespace ketsweep::detail
