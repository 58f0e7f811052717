#include "linalg/decompositions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/supervision.hpp"
#include "ketsweep/errors.hpp"
#include "linalg/lapack.hpp"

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

template <class Scalar, class Real, class Other>
constexpr auto routine_for(Real real, Other complex) {
  if constexpr (std::is_same_v<Scalar, double>) {
    return real;
  } else {
    return complex;
  }
}

/// A = Q·T·Q† for a real tridiagonal T. The reflectors that make Q are kept as LAPACK's xSYTRD keeps them.
template <class Scalar>
struct Tridiagonal {
  std::vector<Scalar> reflectors;
  std::vector<Scalar> factors;
  std::vector<double> diagonal;
  std::vector<double> off_diagonal;
};

template <class Scalar>
Tridiagonal<Scalar> tridiagonalize(const DenseMatrix& matrix) {
  constexpr int panel = 32;
  const std::size_t size = matrix.rows;
  const auto n = static_cast<int>(size);
  // OpenBLAS's zgemv can read past a matrix, so each gets a spare column.
  Tridiagonal<Scalar> form{std::vector<Scalar>(size * (size + 1)), std::vector<Scalar>(size), std::vector<double>(size),
                           std::vector<double>(size)};
  for (std::size_t i = 0; i < size * size; ++i) form.reflectors[i] = routine_for<Scalar>(matrix.real[i], matrix(i, 0));
  std::vector<Scalar> update(size * (panel + 1));
  const auto at = [&](int row, int column) { return &form.reflectors[size * column + row]; };
  const Scalar minus_one = -1;
  const double one = 1;
  for (int first = 0; first < n; first += panel) {
    const int left = n - first;
    const int width = std::min(panel, left);
    const int rest = left - width;
    routine_for<Scalar>(dlatrd_, zlatrd_)("L", &left, &width, at(first, first), &n, &form.off_diagonal[first],
                                          &form.factors[first], update.data(), &n, 1);
    if (rest > 0)
      routine_for<Scalar>(dsyr2k_, zher2k_)("L", "N", &rest, &width, &minus_one, at(first + width, first), &n,
                                            &update[width], &n, &one, at(first + width, first + width), &n, 1, 1);
    for (int j = first; j < first + width; ++j) form.diagonal[j] = std::real(*at(j, j));
    report_work(size * left);
  }
  return form;
}

/// The three stages of LAPACK's xSYEVD, in pieces between which the work can be stopped.
template <class Scalar>
Eigenbasis diagonalize_in_pieces(DenseMatrix matrix) {
  const std::size_t size = matrix.rows;
  const auto n = static_cast<int>(size);
  Tridiagonal<Scalar> form = tridiagonalize<Scalar>(matrix);
  int status = 0;
  {
    const int work_size = n * n + 4 * n + 1;
    const int index_size = 5 * n + 3;
    std::vector<double> work(work_size);
    std::vector<int> indices(index_size);
    dstedc_("I", &n, form.diagonal.data(), form.off_diagonal.data(), matrix.real.data(), &n, work.data(), &work_size,
            indices.data(), &index_size, &status, 1);
    require_converged(status);
  }
  const int most_columns = std::min(n, 512);
  const int work_size = 64 * most_columns + 4160;  // room for LAPACK's blocked back-transformation
  std::vector<Scalar> work(work_size + size);
  std::vector<Scalar> columns(size * (most_columns + 1));
  for (int first = 0; first < n; first += most_columns) {
    const int width = std::min(most_columns, n - first);
    std::copy_n(&matrix.real[size * first], size * width, columns.begin());
    routine_for<Scalar>(dormtr_, zunmtr_)("L", "L", "N", &n, &width, form.reflectors.data(), &n, form.factors.data(),
                                          columns.data(), &n, work.data(), &work_size, &status, 1, 1, 1);
    for (std::size_t i = 0; i < size * width; ++i) {
      matrix.real[size * first + i] = std::real(columns[i]);
      if (!matrix.is_real()) matrix.imaginary[size * first + i] = std::imag(columns[i]);
    }
    report_work(size * size);
  }
  return {std::move(form.diagonal), std::move(matrix)};
}

}  // namespace

Eigenbasis diagonalize_by_lapack(DenseMatrix matrix) {
  return matrix.is_real() ? diagonalize_in_pieces<double>(std::move(matrix))
                          : diagonalize_in_pieces<Complex>(std::move(matrix));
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

DenseMatrix principal_columns(const DenseMatrix& matrix) {
  if (matrix.real.empty()) return {matrix.rows, 0, false};
  const bool is_wide = matrix.columns > matrix.rows;
  auto [squares, vectors] = diagonalize(is_wide ? product(matrix, adjoint(matrix)) : product(adjoint(matrix), matrix));
  const auto faint = std::ranges::upper_bound(squares, std::max(1e-13 * squares.back(), 0.0)) - squares.begin();
  for (std::size_t i = 0; is_wide && i < vectors.real.size(); ++i)
    vectors.real[i] *= std::sqrt(std::max(squares[i / vectors.rows], 0.0));
  vectors.real.erase(vectors.real.begin(), vectors.real.begin() + faint * std::ssize(squares));
  regrouped(vectors, vectors.rows);
  return is_wide || vectors.columns == 0 ? DenseMatrix(std::move(regrouped(vectors, matrix.rows)))
                                         : product(matrix, vectors);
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
