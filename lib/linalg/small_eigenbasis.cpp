#include "linalg/small_eigenbasis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ketsweep/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/small_eigenbasis.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// Works on columns that are padded to whole registers, with the imaginary parts, if any, behind the real ones.
template <bool is_complex>
class SmallSolver {
 public:
  using Scalar = std::conditional_t<is_complex, Complex, double>;

  explicit SmallSolver(std::size_t size)
      : n_(size),
        height_((size + lanes - 1) / lanes * lanes),
        stride_(height_ * (is_complex ? 2 : 1)),
        store_(stride_ * (2 * size + 1) + 2 * size + lanes) {
    const auto address = reinterpret_cast<std::uintptr_t>(store_.data());
    a_ = store_.data() + (lanes - address / sizeof(double) % lanes) % lanes;
  }

  Eigenbasis solve(DenseMatrix matrix) {
    double scale = 0;
    for (const auto* part : {&matrix.real, &matrix.imaginary})
      for (const double entry : *part) scale = std::max(scale, std::abs(entry));
    if (scale == 0) scale = 1;
    for (std::size_t j = 0; j < n_; ++j) {
      for (std::size_t i = 0; i < n_; ++i) a(j)[i] = matrix.real[j * n_ + i] / scale;
      if constexpr (is_complex)
        for (std::size_t i = 0; i < n_; ++i) a(j)[height_ + i] = matrix.imaginary[j * n_ + i] / scale;
      q(j)[j] = 1;
    }
    reduce();
    iterate();
    std::vector<std::size_t> order(n_);
    std::iota(order.begin(), order.end(), 0);
    const double* levels = diagonal();
    std::sort(order.begin(), order.end(), [=](std::size_t x, std::size_t y) { return levels[x] < levels[y]; });
    std::vector<double> values(n_);
    for (std::size_t j = 0; j < n_; ++j) {
      values[j] = scale * levels[order[j]];
      std::copy_n(q(order[j]), n_, &matrix.real[j * n_]);
      if constexpr (is_complex) std::copy_n(q(order[j]) + height_, n_, &matrix.imaginary[j * n_]);
    }
    return {std::move(values), std::move(matrix)};
  }

 private:
  // Of a matrix whose largest entry is 1.
  static constexpr double negligible = 0x1p-54;

  double* a(std::size_t column) { return a_ + column * stride_; }
  double* q(std::size_t column) { return a(n_ + column); }
  double* diagonal() { return a(2 * n_ + 1); }
  double* off_diagonal() { return diagonal() + n_; }

  Scalar at(const double* column, std::size_t row) const {
    if constexpr (is_complex)
      return {column[row], column[height_ + row]};
    else
      return column[row];
  }
  static Scalar conjugate(Scalar value) {
    if constexpr (is_complex)
      return std::conj(value);
    else
      return value;
  }

  /// y += factor·x, from the register that holds row `first` on.
  HWY_INLINE void add(double* y, Scalar factor, const double* x, std::size_t first) const {
    const Register re = hn::Set(tag, std::real(factor));
    const std::size_t height = height_;
    for (std::size_t i = first / lanes * lanes; i < height; i += lanes) {
      Register real = hn::MulAdd(re, hn::LoadU(tag, x + i), hn::LoadU(tag, y + i));
      if constexpr (is_complex) {
        const Register im = hn::Set(tag, factor.imag());
        const Register other = hn::LoadU(tag, x + height + i);
        real = hn::NegMulAdd(im, other, real);
        hn::StoreU(hn::MulAdd(im, hn::LoadU(tag, x + i), hn::MulAdd(re, other, hn::LoadU(tag, y + height + i))), tag,
                   y + height + i);
      }
      hn::StoreU(real, tag, y + i);
    }
  }

  /// image = factor·Σ v_j·columns_j, over the columns after k.
  void multiply(const double* columns, const double* v, double factor, std::size_t k, std::size_t first,
                double* image) const {
    std::fill_n(image, stride_, 0);
    for (std::size_t j = k + 1; j < n_; ++j) add(image, factor * at(v, j), columns + j * stride_, first);
  }

  /// A = Q·T·Q† with T real and tridiagonal, by the reflections 1 − β·v·v†.
  void reduce() {
    double* w = a(2 * n_);
    Scalar turn = 1;  // the phase of the next column of Q that makes T real
    for (std::size_t k = 0; k < n_; ++k) {
      double* v = a(k);
      diagonal()[k] = v[k];
      if (turn != 1.0) {
        std::copy_n(q(k), stride_, w);
        add(q(k), turn - 1.0, w, 0);
      }
      double squares = 0;
      for (std::size_t i = k + 1; i < n_; ++i) squares += std::norm(at(v, i));
      if (squares < negligible * negligible) continue;
      const double length = off_diagonal()[k] = std::sqrt(squares);
      const double head = std::sqrt(std::norm(at(v, k + 1)));
      const Scalar phase = head > negligible * negligible ? at(v, k + 1) / head : 1;
      turn *= -phase;
      for (std::size_t part = 0; part < stride_; part += height_) {
        std::fill_n(v + part, k + 1, 0);
        v[part + k + 1] += length * (part == 0 ? std::real(phase) : std::imag(phase));
      }
      const double beta = 1 / (length * (length + head));
      multiply(q(0), v, beta, k, 0, w);
      for (std::size_t j = k + 1; j < n_; ++j) add(q(j), -conjugate(at(v, j)), w, 0);
      multiply(a(0), v, beta, k, k + 1, w);
      double overlap = 0;
      for (std::size_t i = 0; i < stride_; ++i) overlap += v[i] * w[i];
      add(w, -beta / 2 * overlap, v, k + 1);
      for (std::size_t j = k + 1; j < n_; ++j) {
        add(a(j), -conjugate(at(w, j)), v, k + 1);
        add(a(j), -conjugate(at(v, j)), w, k + 1);
      }
    }
  }

  /// Chases the bulge of a step with Wilkinson's shift from row `high` up to row `low`.
  void chase(std::size_t low, std::size_t high) {
    double* d = diagonal();
    double* e = off_diagonal();
    const std::size_t stride = stride_;
    const double half_gap = (d[low + 1] - d[low]) / (2 * e[low]);
    double pivot = d[high] - d[low] + e[low] / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + 1), half_gap));
    double sine = 1;
    double cosine = 1;
    double moved = 0;
    for (std::size_t i = high; i-- > low;) {
      const double bulge = sine * e[i];
      const double kept = cosine * e[i];
      const double squared = bulge * bulge + pivot * pivot;
      const bool vanishes = squared < 1e-290;
      e[i + 1] = std::sqrt(squared);
      // One division, beside the root rather than after it: this chain sets the pace.
      const double inverse = vanishes ? 0 : e[i + 1] * (1 / squared);
      sine = bulge * inverse;
      cosine = vanishes ? 1 : pivot * inverse;
      const double below = d[i + 1] - moved;
      const double mixed = (d[i] - below) * sine + 2 * kept * cosine;
      moved = sine * mixed;
      d[i + 1] = below + moved;
      pivot = cosine * mixed - kept;
      const Register s = hn::Set(tag, sine);
      const Register c = hn::Set(tag, cosine);
      double* left = q(i);
      for (std::size_t row = 0; row < stride; row += lanes) {
        const Register x = hn::LoadU(tag, left + row);
        const Register y = hn::LoadU(tag, left + stride + row);
        hn::StoreU(hn::NegMulAdd(s, y, hn::Mul(c, x)), tag, left + row);
        hn::StoreU(hn::MulAdd(s, x, hn::Mul(c, y)), tag, left + stride + row);
      }
    }
    d[low] -= moved;
    e[low] = pivot;
    e[high] = 0;
  }

  void iterate() {
    const double* d = diagonal();
    const double* e = off_diagonal();
    for (std::size_t low = 0, steps = 0; low < n_; ++steps) {
      std::size_t high = low;
      while (high + 1 < n_ && !(std::abs(e[high]) <= negligible * (1 + std::abs(d[high]) + std::abs(d[high + 1]))))
        ++high;
      if (steps > 50 * n_) throw NumericalFailure("a dense eigendecomposition did not converge");
      high == low ? void(++low) : chase(low, high);
    }
  }

  std::size_t n_;
  std::size_t height_;
  std::size_t stride_;
  std::vector<double> store_;  ///< A, Q, room for a column, and T
  double* a_;
};

Eigenbasis solve_small(DenseMatrix& matrix) {
  const std::size_t size = matrix.rows;
  return matrix.is_real() ? SmallSolver<false>(size).solve(std::move(matrix))
                          : SmallSolver<true>(size).solve(std::move(matrix));
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(solve_small);

Eigenbasis small_eigenbasis(DenseMatrix matrix) { return HWY_DYNAMIC_DISPATCH(solve_small)(matrix); }

}  // namespace ketsweep::detail
#endif
