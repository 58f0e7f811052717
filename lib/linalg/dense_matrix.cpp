#include "linalg/dense_matrix.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "linalg/lapack.hpp"

namespace ketsweep::detail {
namespace {

// Columns of the result in one call of BLAS. Fixed, so that no result depends on the number of threads.
constexpr std::size_t panel_width = 64;

struct Part {
  const std::vector<double>& values;
  double sign;
};

Part real_of(Factor factor) { return {factor.matrix->real, 1}; }
Part imaginary_of(Factor factor) { return {factor.matrix->imaginary, factor.adjoint ? -1.0 : 1.0}; }

// Multiplications below which a call of BLAS, with its lock, costs more than they do.
constexpr std::size_t largest_by_hand = 64;

void multiply_by_hand(Factor left, Factor right, DenseMatrix& result) {
  const auto at = [](Factor f, std::size_t i, std::size_t j) {
    return f.adjoint ? std::conj((*f.matrix)(j, i)) : (*f.matrix)(i, j);
  };
  const std::size_t inner = left.adjoint ? left.matrix->rows : left.matrix->columns;
  for (std::size_t j = 0; j < result.columns; ++j) {
    for (std::size_t i = 0; i < result.rows; ++i) {
      Complex sum;
      for (std::size_t k = 0; k < inner; ++k) sum += at(left, i, k) * at(right, k, j);
      result.real[j * result.rows + i] = sum.real();
      if (!result.is_real()) result.imaginary[j * result.rows + i] = sum.imag();
    }
  }
}

}  // namespace

DenseMatrix::DenseMatrix(const Vector& x, std::size_t row_count) : DenseMatrix(row_count, x.size() / row_count, true) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    real[i] = x[i].real();
    imaginary[i] = x[i].imag();
  }
}

void DenseMatrix::simplify() {
  if (std::all_of(imaginary.begin(), imaginary.end(), [](double value) { return value == 0; })) imaginary = {};
}

void DenseMatrix::write(Vector& out) const {
  for (std::size_t i = 0; i < real.size(); ++i) out[i] = {real[i], is_real() ? 0 : imaginary[i]};
}

DenseMatrix product(Factor left, Factor right, bool real_part) {
  const DenseMatrix& a = *left.matrix;
  const DenseMatrix& b = *right.matrix;
  DenseMatrix result(left.adjoint ? a.columns : a.rows, right.adjoint ? b.rows : b.columns,
                     !real_part && !(a.is_real() && b.is_real()));
  if (a.real.size() * result.columns <= largest_by_hand) {
    multiply_by_hand(left, right, result);
    return result;
  }
  const auto m = static_cast<int>(result.rows);
  const auto k = static_cast<int>(left.adjoint ? a.rows : a.columns);
  const auto lda = static_cast<int>(a.rows);
  const auto ldb = static_cast<int>(b.rows);
  const std::size_t panels = (result.columns + panel_width - 1) / panel_width;
  parallel_for(panels, result.real.size() * static_cast<std::size_t>(k) / 32, [&](std::size_t panel, std::size_t) {
    const std::size_t first = panel * panel_width;
    const auto n = static_cast<int>(std::min(panel_width, result.columns - first));
    const auto add = [&](double sign, Part x, Part y, std::vector<double>& out) {
      if (x.values.empty() || y.values.empty() || out.empty()) return;
      const double alpha = sign * x.sign * y.sign;
      const double beta = 1;
      dgemm_(left.adjoint ? "T" : "N", right.adjoint ? "T" : "N", &m, &n, &k, &alpha, x.values.data(), &lda,
             y.values.data() + first * (right.adjoint ? 1 : b.rows), &ldb, &beta, out.data() + first * result.rows, &m,
             1, 1);
    };
    add(1, real_of(left), real_of(right), result.real);
    add(-1, imaginary_of(left), imaginary_of(right), result.real);
    add(1, real_of(left), imaginary_of(right), result.imaginary);
    add(1, imaginary_of(left), real_of(right), result.imaginary);
  });
  return result;
}

}  // namespace ketsweep::detail
