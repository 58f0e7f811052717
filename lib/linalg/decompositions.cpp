#include "linalg/decompositions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "ketsweep/errors.hpp"
#include "linalg/lapack.hpp"
#include "linalg/small_eigenbasis.hpp"

namespace ketsweep::detail {
namespace {

// Beyond this, LAPACK's divide and conquer is faster.
constexpr std::size_t largest_small = 128;

void require_converged(int status) {
  if (status != 0) throw NumericalFailure("a dense eigendecomposition did not converge");
}

/// The matrix is mean + δ·Z + Re b·X + Im b·Y, and its levels are mean ∓ r, for r² = δ² + |b|².
void diagonalize_two_levels(Eigenbasis& basis) {
  DenseMatrix& matrix = basis.vectors;
  const double mean = (matrix.real[0] + matrix.real[3]) / 2;
  const double delta = (matrix.real[0] - matrix.real[3]) / 2;
  const Complex b = matrix(1, 0);
  const double r = std::sqrt(delta * delta + std::norm(b));
  // The general solver scales a matrix whose squares would leave the range of a double.
  if (!(r > 1e-100 && r < 1e100)) return small_eigenbases(std::array{&basis});
  const double scale = 1 / std::sqrt(2 * r * (r + std::abs(delta)));
  const Complex large = scale * (r + std::abs(delta));
  const Complex small = scale * b;
  const auto vectors = delta >= 0 ? std::array{-std::conj(small), large, large, small}
                                  : std::array{large, -small, std::conj(small), large};
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    matrix.real[i] = vectors[i].real();
    if (!matrix.is_real()) matrix.imaginary[i] = vectors[i].imag();
  }
  basis.values = {mean - r, mean + r};
}

Eigenbasis diagonalize_real(DenseMatrix matrix) {
  const auto n = static_cast<int>(matrix.rows);
  const int work_size = 2 * n * n + 70 * n;
  const int index_size = 5 * n + 3;
  std::vector<double> values(n);
  std::vector<double> work(work_size);
  std::vector<int> indices(index_size);
  int status = 0;
  dsyevd_("V", "L", &n, matrix.real.data(), &n, values.data(), work.data(), &work_size, indices.data(), &index_size,
          &status, 1, 1);
  require_converged(status);
  return {std::move(values), std::move(matrix)};
}

Eigenbasis diagonalize_complex(DenseMatrix matrix) {
  // OpenBLAS's zgemv can read past the matrix, so it gets a spare column.
  Vector entries(matrix.rows * (matrix.rows + 1));
  matrix.write(entries);
  std::vector<double> values(matrix.rows);
  const auto n = static_cast<int>(matrix.rows);
  const int work_size = n * n + 70 * n + 4160;  // room for LAPACK's blocked back-transformation
  const int real_size = 2 * n * n + 5 * n + 1;
  const int index_size = 5 * n + 3;
  std::vector<Complex> work(work_size + n);
  std::vector<double> reals(real_size);
  std::vector<int> indices(index_size);
  int status = 0;
  zheevd_("V", "L", &n, entries.data(), &n, values.data(), work.data(), &work_size, reals.data(), &real_size,
          indices.data(), &index_size, &status, 1, 1);
  require_converged(status);
  for (std::size_t i = 0; i < matrix.real.size(); ++i) matrix.set(i, 0, entries[i]);
  return {std::move(values), std::move(matrix)};
}

}  // namespace

Eigenbasis diagonalize_by_lapack(DenseMatrix matrix) {
  return matrix.is_real() ? diagonalize_real(std::move(matrix)) : diagonalize_complex(std::move(matrix));
}

Eigenbasis diagonalize(DenseMatrix matrix) {
  Eigenbasis basis{{}, std::move(matrix)};
  std::array bases{&basis};
  diagonalize(bases);
  return basis;
}

void diagonalize(std::span<Eigenbasis*> bases) {
  for (Eigenbasis* basis : bases) basis->vectors.simplify();
  const std::size_t size = bases.front()->vectors.rows;
  if (size == 2) {
    for (Eigenbasis* basis : bases) diagonalize_two_levels(*basis);
  } else if (size > largest_small) {
    for (Eigenbasis* basis : bases) *basis = diagonalize_by_lapack(std::move(basis->vectors));
  } else {
    const auto complex = std::partition(bases.begin(), bases.end(), [](auto* own) { return own->vectors.is_real(); });
    small_eigenbases({bases.begin(), complex});
    small_eigenbases({complex, bases.end()});
  }
}

double determinant_phase(const DenseMatrix& matrix) {
  const auto n = static_cast<int>(matrix.rows);
  Vector factors(matrix.rows * (matrix.rows + 1));
  matrix.write(factors);
  std::vector<int> pivots(matrix.rows);
  int status = 0;
  zgetrf_(&n, &n, factors.data(), &n, pivots.data(), &status);
  Complex phase = 1;
  for (int i = 0; i < n; ++i)
    phase *= (pivots[i] == i + 1 ? 1.0 : -1.0) * std::polar(1.0, std::arg(factors[i * matrix.rows + i]));
  return std::abs(phase + 1.0) < 1e-7 ? std::numbers::pi : std::arg(phase);
}

}  // namespace ketsweep::detail
