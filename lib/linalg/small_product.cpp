#include "linalg/small_product.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/small_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// A product in bands of rows, and each band in tiles of eight registers. The flags say which matrices are complex.
template <bool complex_left, bool complex_right, bool complex_out>
class SmallProduct {
 public:
  HWY_INLINE SmallProduct(Factor left, Factor right, DenseMatrix& out)
      : left_(*left.matrix),
        right_(*right.matrix),
        out_(out),
        inner_(left.adjoint ? left_.rows : left_.columns),
        transposed_(left.adjoint),
        conjugated_(complex_right && right.adjoint),
        down_(right.adjoint ? right_.rows : 1),
        across_(right.adjoint ? 1 : right_.rows) {}

  HWY_INLINE void run() const {
    std::size_t row = 0;
    for (; row + 2 * lanes <= out_.rows; row += 2 * lanes) band<2, lanes>(row);
    remainder<lanes>(row);
  }

 private:
  /// Some rows of the left factor, whose columns are `stride` apart.
  struct Rows {
    const double* real;
    const double* imaginary;
    std::size_t stride;
  };

  template <std::size_t width>
  HWY_INLINE void remainder(std::size_t row) const {
    if (row + width <= out_.rows) {
      band<1, width>(row);
      row += width;
    }
    if constexpr (width > 1) remainder<width / 2>(row);
  }

  /// `count` registers of `width` rows each. With a conjugate on the right, A·conj(B) = conj(conj(A)·B).
  template <std::size_t count, std::size_t width>
  HWY_NOINLINE void band(std::size_t row) const {
    constexpr std::size_t height = count * width;
    constexpr std::size_t abreast = (complex_out ? 4 : 8) / count;
    HWY_ALIGN double copy[2][height * longest_small_sum];
    Rows rows{copy[0], copy[1], height};
    if (transposed_ || (complex_left && conjugated_)) {
      const std::size_t down = transposed_ ? left_.rows : 1;
      const std::size_t across = transposed_ ? 1 : left_.rows;
      const double sign = transposed_ == conjugated_ ? 1 : -1;
      for (std::size_t k = 0; k < inner_; ++k) {
        KETSWEEP_UNROLL for (std::size_t i = 0; i < height; ++i) {
          copy[0][k * height + i] = left_.real[(row + i) * down + k * across];
          if constexpr (complex_left) copy[1][k * height + i] = sign * left_.imaginary[(row + i) * down + k * across];
        }
      }
    } else {
      rows = {&left_.real[row], complex_left ? &left_.imaginary[row] : nullptr, left_.rows};
    }
    std::size_t column = 0;
    for (; column + abreast <= out_.columns; column += abreast) tile<count, width, abreast>(rows, row, column);
    if constexpr (count == 1) {
      if (column + abreast / 2 <= out_.columns) {
        tile<count, width, abreast / 2>(rows, row, column);
        column += abreast / 2;
      }
    }
    for (; column < out_.columns; ++column) tile<count, width, 1>(rows, row, column);
  }

  template <std::size_t count, std::size_t width, std::size_t abreast>
  HWY_INLINE void tile(Rows rows, std::size_t row, std::size_t column) const {
    const hn::CappedTag<double, width> d;
    hn::Vec<decltype(d)> real[abreast * count];
    hn::Vec<decltype(d)> imaginary[abreast * count];
    KETSWEEP_UNROLL for (std::size_t i = 0; i < abreast * count; ++i) real[i] = imaginary[i] = hn::Zero(d);
    for (std::size_t k = 0; k < inner_; ++k) {
      KETSWEEP_UNROLL for (std::size_t j = 0; j < abreast; ++j) {
        const std::size_t at = k * down_ + (column + j) * across_;
        const auto b = hn::Set(d, right_.real[at]);
        const auto b_imaginary = hn::Set(d, complex_right ? right_.imaginary[at] : 0);
        KETSWEEP_EACH_TILE {
          auto& re = real[j * count + t];
          auto& im = imaginary[j * count + t];
          const auto a = hn::LoadU(d, rows.real + k * rows.stride + t * width);
          re = hn::MulAdd(a, b, re);
          if constexpr (complex_right && complex_out) im = hn::MulAdd(a, b_imaginary, im);
          if constexpr (complex_left) {
            const auto a_imaginary = hn::LoadU(d, rows.imaginary + k * rows.stride + t * width);
            if constexpr (complex_right) re = hn::NegMulAdd(a_imaginary, b_imaginary, re);
            if constexpr (complex_out) im = hn::MulAdd(a_imaginary, b, im);
          }
        }
      }
    }
    double* const to_real = out_.real.data();
    double* const to_imaginary = out_.imaginary.data();
    const std::size_t stride = out_.rows;
    const auto sign = hn::Set(d, conjugated_ ? -0.0 : 0.0);
    KETSWEEP_UNROLL for (std::size_t i = 0; i < abreast * count; ++i) {
      const std::size_t at = (column + i / count) * stride + row + i % count * width;
      hn::StoreU(real[i], d, to_real + at);
      if constexpr (complex_out) hn::StoreU(hn::Xor(sign, imaginary[i]), d, to_imaginary + at);
    }
  }

  const DenseMatrix& left_;
  const DenseMatrix& right_;
  DenseMatrix& out_;
  std::size_t inner_;
  bool transposed_;   ///< the left factor
  bool conjugated_;   ///< the right factor
  std::size_t down_;  ///< the steps through the right factor
  std::size_t across_;
};

void multiply_small(Factor left, Factor right, DenseMatrix& out) {
  const bool complex_left = !left.matrix->is_real();
  const bool complex_right = !right.matrix->is_real();
  if (complex_left && complex_right)
    return out.is_real() ? SmallProduct<true, true, false>(left, right, out).run()
                         : SmallProduct<true, true, true>(left, right, out).run();
  if (out.is_real()) return SmallProduct<false, false, false>(left, right, out).run();
  complex_left ? SmallProduct<true, false, true>(left, right, out).run()
               : SmallProduct<false, true, true>(left, right, out).run();
}

/// The rows from `first` on, in registers of `width` and then in narrower ones.
template <std::size_t width>
HWY_INLINE void scale_rows_from(std::size_t first, const DenseMatrix& factors, DenseMatrix& matrix) {
  const hn::CappedTag<double, width> d;
  const std::size_t rows = matrix.rows;
  const std::size_t end = matrix.real.size();
  double* const real = matrix.real.data();
  double* const imaginary = matrix.imaginary.data();
  for (; first + width <= rows; first += width) {
    const auto c = hn::LoadU(d, &factors.real[first]);
    const auto s = hn::LoadU(d, &factors.imaginary[first]);
    for (std::size_t i = first; i < end; i += rows) {
      const auto re = hn::LoadU(d, real + i);
      const auto im = hn::LoadU(d, imaginary + i);
      hn::StoreU(hn::NegMulAdd(s, im, hn::Mul(c, re)), d, real + i);
      hn::StoreU(hn::MulAdd(s, re, hn::Mul(c, im)), d, imaginary + i);
    }
  }
  if constexpr (width > 1) scale_rows_from<width / 2>(first, factors, matrix);
}

void scale_all_rows(const DenseMatrix& factors, DenseMatrix& matrix) { scale_rows_from<lanes>(0, factors, matrix); }

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(multiply_small);
HWY_EXPORT(scale_all_rows);

void small_product(Factor left, Factor right, DenseMatrix& out) {
  HWY_DYNAMIC_DISPATCH(multiply_small)(left, right, out);
}

void scale_rows(const DenseMatrix& factors, DenseMatrix& matrix) {
  HWY_DYNAMIC_DISPATCH(scale_all_rows)(factors, matrix);
}

}  // namespace ketsweep::detail
#endif
