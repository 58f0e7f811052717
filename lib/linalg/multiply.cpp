#include <algorithm>
#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "linalg/lapack.hpp"
#include "linalg/small_product.hpp"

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

// BLAS keeps a taller result in the cache better.
constexpr std::size_t tallest_small_product = 1024;

void multiply_by_blas(Factor left, Factor right, DenseMatrix& result) {
  const DenseMatrix& a = *left.matrix;
  const DenseMatrix& b = *right.matrix;
  const auto m = static_cast<int>(result.rows);
  const auto k = static_cast<int>(left.adjoint ? a.rows : a.columns);
  const auto lda = static_cast<int>(a.rows);
  const auto ldb = static_cast<int>(b.rows);
  const std::size_t panels = (result.columns + panel_width - 1) / panel_width;
  parallel_for(panels, result.real.size() * static_cast<std::size_t>(k) / 32, [&](std::size_t panel, std::size_t) {
    report_work(result.rows * static_cast<std::size_t>(k));
    const std::size_t first = panel * panel_width;
    const auto n = static_cast<int>(std::min(panel_width, result.columns - first));
    // The first term of each part overwrites what `result` held.
    const auto add = [&](double sign, Part x, Part y, std::vector<double>& out, double kept) {
      if (x.values.empty() || y.values.empty() || out.empty()) return;
      const double alpha = sign * x.sign * y.sign;
      dgemm_(left.adjoint ? "T" : "N", right.adjoint ? "T" : "N", &m, &n, &k, &alpha, x.values.data(), &lda,
             y.values.data() + first * (right.adjoint ? 1 : b.rows), &ldb, &kept, out.data() + first * result.rows, &m,
             1, 1);
    };
    add(1, real_of(left), real_of(right), result.real, 0);
    add(-1, imaginary_of(left), imaginary_of(right), result.real, 1);
    add(1, real_of(left), imaginary_of(right), result.imaginary, 0);
    add(1, imaginary_of(left), real_of(right), result.imaginary, b.is_real() ? 0 : 1);
  });
}

}  // namespace

void multiply(Factor left, Factor right, DenseMatrix& out, bool real_part) {
  const DenseMatrix& a = *left.matrix;
  const DenseMatrix& b = *right.matrix;
  out.reshape(left.adjoint ? a.columns : a.rows, right.adjoint ? b.rows : b.columns,
              !real_part && !(a.is_real() && b.is_real()));
  const bool is_small = (left.adjoint ? a.rows : a.columns) <= longest_small_sum && out.rows <= tallest_small_product;
  is_small ? small_product(left, right, out) : multiply_by_blas(left, right, out);
}

}  // namespace ketsweep::detail
