#include "tensors/tensor_loops.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tensors/tensor_loops.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// The inner indices from `first` on, in registers of `width` and then in narrower ones.
template <std::size_t width>
HWY_INLINE void mix_from(std::size_t first, const Mixer& mixer, const DenseMatrix& in, std::size_t inner,
                         DenseMatrix& out) {
  const hn::CappedTag<double, width> d;
  const std::size_t outer = in.real.size() / (inner * mixer.inputs);
  const MixEntry* const end = mixer.entries.data() + mixer.entries.size();
  for (; first + width <= inner; first += width) {
    for (std::size_t o = 0; o < outer; ++o) {
      const double* const real = &in.real[o * mixer.inputs * inner + first];
      const double* const imaginary = &in.imaginary[o * mixer.inputs * inner + first];
      double* const to_real = &out.real[o * mixer.outputs * inner + first];
      double* const to_imaginary = &out.imaginary[o * mixer.outputs * inner + first];
      const MixEntry* entry = mixer.entries.data();
      for (std::size_t to = 0; to < mixer.outputs; ++to) {
        auto re = hn::Zero(d);
        auto im = hn::Zero(d);
        for (; entry != end && entry->to == to; ++entry) {
          const auto a = hn::Set(d, entry->value.real());
          const auto b = hn::Set(d, entry->value.imag());
          const auto x = hn::LoadU(d, real + entry->from * inner);
          const auto y = hn::LoadU(d, imaginary + entry->from * inner);
          re = hn::Add(re, hn::NegMulAdd(b, y, hn::Mul(a, x)));
          im = hn::Add(im, hn::MulAdd(b, x, hn::Mul(a, y)));
        }
        hn::StoreU(re, d, to_real + to * inner);
        hn::StoreU(im, d, to_imaginary + to * inner);
      }
    }
  }
  if constexpr (width > 1) mix_from<width / 2>(first, mixer, in, inner, out);
}

void mix_tensor(const Mixer& mixer, const DenseMatrix& in, std::size_t inner, DenseMatrix& out) {
  mix_from<lanes>(0, mixer, in, inner, out);
}

/// Some columns of numbers, which are `stride` apart.
template <class Number>
struct Block {
  Number* first;
  std::size_t stride;
};

/// The rows from `row` on, in registers of `width` and then in narrower ones.
template <std::size_t width>
HWY_INLINE void copy_rows(Block<const double> from, Block<double> to, std::size_t row, std::size_t rows,
                          std::size_t columns) {
  const hn::CappedTag<double, width> d;
  for (; row + width <= rows; row += width)
    for (std::size_t j = 0; j < columns; ++j)
      hn::StoreU(hn::LoadU(d, from.first + j * from.stride + row), d, to.first + j * to.stride + row);
  if constexpr (width > 1) copy_rows<width / 2>(from, to, row, rows, columns);
}

/// `from` has the rows and the columns. A transposition goes in squares of four, which overlap at the far edges.
HWY_NOINLINE void copy_block(Block<const double> from, Block<double> to, std::size_t rows, std::size_t columns,
                             bool transposes) {
  if (!transposes) return copy_rows<lanes>(from, to, 0, rows, columns);
#if HWY_MAX_BYTES >= 32
  const hn::CappedTag<double, 4> d;
  for (std::size_t across = 0; rows >= 4 && columns >= 4 && across < columns; across += 4) {
    const std::size_t j = std::min(across, columns - 4);
    for (std::size_t down = 0; down < rows; down += 4) {
      const std::size_t i = std::min(down, rows - 4);
      const auto column = [&](std::size_t k) HWY_ATTR { return hn::LoadU(d, from.first + (j + k) * from.stride + i); };
      const auto even = hn::InterleaveLower(d, column(0), column(1));
      const auto odd = hn::InterleaveUpper(d, column(0), column(1));
      const auto later_even = hn::InterleaveLower(d, column(2), column(3));
      const auto later_odd = hn::InterleaveUpper(d, column(2), column(3));
      double* const corner = to.first + i * to.stride + j;
      hn::StoreU(hn::ConcatLowerLower(d, later_even, even), d, corner);
      hn::StoreU(hn::ConcatLowerLower(d, later_odd, odd), d, corner + to.stride);
      hn::StoreU(hn::ConcatUpperUpper(d, later_even, even), d, corner + 2 * to.stride);
      hn::StoreU(hn::ConcatUpperUpper(d, later_odd, odd), d, corner + 3 * to.stride);
    }
  }
  if (rows >= 4 && columns >= 4) return;
#endif
  for (std::size_t j = 0; j < columns; ++j)
    for (std::size_t i = 0; i < rows; ++i) to.first[i * to.stride + j] = from.first[j * from.stride + i];
}

/// Finds A ≈ R·Qᵀ for the rows of A, with orthonormal columns in Q. No row is updated: the weight that remains in each
/// is its norm less its overlaps, so a pivot costs one product of A with a vector.
class RowBasis {
 public:
  RowBasis(const DenseMatrix& matrix, bool transposed, std::size_t most)
      : count_(transposed ? matrix.columns : matrix.rows),
        length_(transposed ? matrix.rows : matrix.columns),
        most_(std::min({most, count_, length_})) {
    static thread_local std::vector<double> room;
    const std::size_t tall = (count_ + lanes - 1) / lanes * lanes;
    const std::size_t wide = (length_ + lanes - 1) / lanes * lanes;
    const std::size_t needed = 2 * (tall * (length_ + 2 * most_) + wide * most_) + tall + lanes;
    if (room.size() < needed) room.resize(needed);
    double* next =
        room.data() + (lanes - reinterpret_cast<std::uintptr_t>(room.data()) / sizeof(double) % lanes) % lanes;
    const auto take = [&](std::size_t stride, std::size_t columns) {
      return Panel{std::exchange(next, next + 2 * stride * columns), stride};
    };
    a_ = take(tall, length_);
    r_ = take(tall, most_);
    mended_ = take(tall, most_);
    q_ = take(wide, most_);
    weights_ = next;
    for (std::size_t j = 0; j < length_; ++j) {
      hn::Store(hn::Zero(d_), d_, a_.real(j) + tall - lanes);
      hn::Store(hn::Zero(d_), d_, a_.imaginary(j) + tall - lanes);
    }
    copy_block({matrix.real.data(), matrix.rows}, {a_.real(0), 2 * tall}, matrix.rows, matrix.columns, transposed);
    copy_block({matrix.imaginary.data(), matrix.rows}, {a_.imaginary(0), 2 * tall}, matrix.rows, matrix.columns,
               transposed);
  }

  /// Returns the share that is left.
  double reduce(double allowed) {
    // The weights lose their digits as they fall, and are formed anew after so much.
    constexpr double deepest_fall = 1e-8;
    constexpr double rounding_share = 1e-22;
    const double total = weigh();
    double remaining = total;
    double formed = total;
    while (rank_ < most_ && (rank_ == 0 || remaining > std::max(allowed, rounding_share) * total)) {
      remaining = add_pivot(heaviest());
      if (remaining >= deepest_fall * formed || rank_ == most_ || allowed * total > 1e-15 * formed + remaining)
        continue;
      for (std::size_t j = 0; j < length_; ++j) subtract(r_, q_, j, a_.real(j), a_.imaginary(j));
      formed = remaining = weigh();
      if (remaining > std::max(allowed, rounding_share) * total) formed = remaining = project_again();
      first_ = rank_;
    }
    return total > 0 && rank_ < std::min(count_, length_) ? std::max(remaining, 0.0) / total : 0;
  }

  void write(bool transposed, double factor, DenseMatrix& left, DenseMatrix& right) const {
    DenseMatrix& coefficients = transposed ? right : left;
    write(r_, count_, transposed, coefficients);
    write(q_, length_, !transposed, transposed ? left : right);
    if (factor == 1) return;
    for (double& entry : coefficients.real) entry *= factor;
    for (double& entry : coefficients.imaginary) entry *= factor;
  }

 private:
  /// Columns of whole registers, each with its imaginary part behind its real one.
  struct Panel {
    double* data = nullptr;
    std::size_t stride = 0;

    [[nodiscard]] double* real(std::size_t column) const { return data + 2 * column * stride; }
    [[nodiscard]] double* imaginary(std::size_t column) const { return real(column) + stride; }
  };

  void write(const Panel& panel, std::size_t rows, bool transposed, DenseMatrix& out) const {
    out.reshape(transposed ? rank_ : rows, transposed ? rows : rank_, true);
    copy_block({panel.real(0), 2 * panel.stride}, {out.real.data(), out.rows}, rows, rank_, transposed);
    copy_block({panel.imaginary(0), 2 * panel.stride}, {out.imaginary.data(), out.rows}, rows, rank_, transposed);
  }

  /// The row with the largest weight.
  [[nodiscard]] HWY_INLINE std::size_t heaviest() const {
    auto most = hn::Load(d_, weights_);
    for (std::size_t i = lanes; i < a_.stride; i += lanes) most = hn::Max(most, hn::Load(d_, weights_ + i));
    most = hn::MaxOfLanes(d_, most);
    for (std::size_t i = 0; i < a_.stride; i += lanes)
      if (const auto lane = hn::FindFirstTrue(d_, hn::Eq(most, hn::Load(d_, weights_ + i))); lane >= 0)
        return std::min(i + static_cast<std::size_t>(lane), count_ - 1);
    return 0;
  }

  double weigh() {
    auto total = hn::Zero(d_);
    for (std::size_t i = 0; i < a_.stride; i += lanes) {
      auto of_real = hn::Zero(d_);
      auto of_imaginary = hn::Zero(d_);
      for (std::size_t j = 0; j < length_; ++j) {
        of_real = hn::MulAdd(hn::Load(d_, a_.real(j) + i), hn::Load(d_, a_.real(j) + i), of_real);
        of_imaginary = hn::MulAdd(hn::Load(d_, a_.imaginary(j) + i), hn::Load(d_, a_.imaginary(j) + i), of_imaginary);
      }
      hn::Store(hn::Add(of_real, of_imaginary), d_, weights_ + i);
      total = hn::Add(total, hn::Add(of_real, of_imaginary));
    }
    return hn::GetLane(hn::SumOfLanes(d_, total));
  }

  /// x −= Σ columns[k]·factors[row, k], over the pivots since the rows were last formed. Returns the squared norm.
  HWY_INLINE double subtract(const Panel& columns, const Panel& factors, std::size_t row, double* real,
                             double* imaginary) const {
    auto squares = hn::Zero(d_);
    for (std::size_t i = 0; i < columns.stride; i += lanes) {
      auto re = hn::Load(d_, real + i);
      auto im = hn::Load(d_, imaginary + i);
      auto crossed_re = hn::Zero(d_);
      auto crossed_im = hn::Zero(d_);
      for (std::size_t k = first_; k < rank_; ++k) {
        const auto a = hn::Set(d_, factors.real(k)[row]);
        const auto b = hn::Set(d_, factors.imaginary(k)[row]);
        const auto x = hn::Load(d_, columns.real(k) + i);
        const auto y = hn::Load(d_, columns.imaginary(k) + i);
        re = hn::NegMulAdd(a, x, re);
        im = hn::NegMulAdd(a, y, im);
        crossed_re = hn::MulAdd(b, y, crossed_re);
        crossed_im = hn::MulAdd(b, x, crossed_im);
      }
      re = hn::Add(re, crossed_re);
      im = hn::Sub(im, crossed_im);
      hn::Store(re, d_, real + i);
      hn::Store(im, d_, imaginary + i);
      squares = hn::MulAdd(re, re, hn::MulAdd(im, im, squares));
    }
    return hn::GetLane(hn::SumOfLanes(d_, squares));
  }

  /// The overlaps of `count` registers of rows with a column of Q times `scale`. Adds what remains of their weights.
  template <std::size_t count, class Vec>
  HWY_INLINE void overlap(std::size_t row, std::size_t k, const Panel& out, Vec scale, Vec& total) {
    Vec sums[count][4];
    KETSWEEP_EACH_TILE sums[t][0] = sums[t][1] = sums[t][2] = sums[t][3] = hn::Zero(d_);
    for (std::size_t j = 0; j < length_; ++j) {
      const auto a = hn::Set(d_, q_.real(k)[j]);
      const auto b = hn::Set(d_, q_.imaginary(k)[j]);
      KETSWEEP_EACH_TILE {
        const auto x = hn::Load(d_, a_.real(j) + row + t * lanes);
        const auto y = hn::Load(d_, a_.imaginary(j) + row + t * lanes);
        sums[t][0] = hn::MulAdd(a, x, sums[t][0]);
        sums[t][1] = hn::MulAdd(b, y, sums[t][1]);
        sums[t][2] = hn::MulAdd(a, y, sums[t][2]);
        sums[t][3] = hn::MulAdd(b, x, sums[t][3]);
      }
    }
    KETSWEEP_EACH_TILE {
      const std::size_t i = row + t * lanes;
      const auto re = hn::Mul(scale, hn::Add(sums[t][0], sums[t][1]));
      const auto im = hn::Mul(scale, hn::Sub(sums[t][2], sums[t][3]));
      const auto weight = hn::NegMulAdd(re, re, hn::NegMulAdd(im, im, hn::Load(d_, weights_ + i)));
      hn::Store(re, d_, out.real(k) + i);
      hn::Store(im, d_, out.imaginary(k) + i);
      hn::Store(weight, d_, weights_ + i);
      total = hn::Add(total, weight);
    }
  }

  /// The same for all rows. Returns the weight that remains.
  HWY_INLINE double overlaps(std::size_t k, const Panel& out, double scale) {
    auto total = hn::Zero(d_);
    std::size_t i = 0;
    for (; i + 2 * lanes <= a_.stride; i += 2 * lanes) overlap<2>(i, k, out, hn::Set(d_, scale), total);
    if (i < a_.stride) overlap<1>(i, k, out, hn::Set(d_, scale), total);
    return hn::GetLane(hn::SumOfLanes(d_, total));
  }

  /// One projection leaves traces of the earlier pivots in the rows, which the next pivots would magnify. A second
  /// takes them out. Returns the weight that remains.
  HWY_NOINLINE double project_again() {
    for (std::size_t k = 0; k < rank_; ++k) overlaps(k, mended_, 1);
    first_ = 0;
    for (std::size_t j = 0; j < length_; ++j) subtract(mended_, q_, j, a_.real(j), a_.imaginary(j));
    for (std::size_t i = 0; i < 2 * rank_ * r_.stride; ++i) r_.data[i] += mended_.data[i];
    return weigh();
  }

  /// Returns the weight that remains.
  double add_pivot(std::size_t row) {
    double* const real = q_.real(rank_);
    double* const imaginary = q_.imaginary(rank_);
    hn::Store(hn::Zero(d_), d_, real + q_.stride - lanes);
    hn::Store(hn::Zero(d_), d_, imaginary + q_.stride - lanes);
    const double* const own = a_.real(0) + row;
    for (std::size_t j = 0, stride = a_.stride, length = length_; j < length; ++j) {
      real[j] = own[2 * j * stride];
      imaginary[j] = own[(2 * j + 1) * stride];
    }
    double squares = subtract(q_, r_, row, real, imaginary);
    if (!(squares > 0)) squares = real[0] = 1;  // any direction serves a matrix of zeros
    const double scale = 1 / std::sqrt(squares);
    const double remaining = overlaps(rank_++, r_, scale);
    for (std::size_t i = 0; i < 2 * q_.stride; i += lanes)
      hn::Store(hn::Mul(hn::Set(d_, scale), hn::Load(d_, real + i)), d_, real + i);
    return remaining;
  }

  hn::CappedTag<double, lanes> d_;
  std::size_t count_;
  std::size_t length_;
  std::size_t most_;
  std::size_t rank_ = 0;
  std::size_t first_ = 0;  ///< the pivots before it have been taken out of the rows
  Panel a_;
  Panel r_;
  Panel mended_;  ///< what a second projection adds to R
  Panel q_;
  double* weights_;
};

double factorize_matrix(const DenseMatrix& matrix, bool transposed, const Cut& cut, DenseMatrix& left,
                        DenseMatrix& right) {
  RowBasis basis(matrix, transposed, cut.rank);
  const double lost = basis.reduce(cut.weight);
  basis.write(transposed, cut.keeps_norm ? 1 / std::sqrt(1 - lost) : 1, left, right);
  return lost;
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(mix_tensor);
HWY_EXPORT(factorize_matrix);

Mixer Mixer::of(std::span<const Complex> matrix, std::size_t size) {
  Mixer mixer{size, size};
  mixer.entries.reserve(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i)
    if (matrix[i] != 0.0) mixer.entries.push_back({i / size, i % size, matrix[i]});
  return mixer;
}

void Mixer::sort() {
  std::ranges::sort(entries, {}, [](const MixEntry& entry) { return std::pair(entry.to, entry.from); });
}

Mixer Mixer::adjoint() const {
  Mixer other{inputs, outputs, entries};
  for (MixEntry& entry : other.entries) entry = {entry.from, entry.to, std::conj(entry.value)};
  other.sort();
  return other;
}

void mix(const Mixer& mixer, const DenseMatrix& in, std::size_t inner, DenseMatrix& out, std::size_t rows) {
  out.reshape(rows, in.real.size() / mixer.inputs * mixer.outputs / rows, true);
  HWY_DYNAMIC_DISPATCH(mix_tensor)(mixer, in, inner, out);
}

double factorize(const DenseMatrix& matrix, Isometry isometry, const Cut& cut, DenseMatrix& left, DenseMatrix& right) {
  return HWY_DYNAMIC_DISPATCH(factorize_matrix)(matrix, isometry == Isometry::left, cut, left, right);
}

}  // namespace ketsweep::detail
#endif
