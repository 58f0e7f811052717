#include "linalg/small_eigenbasis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ketsweep/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/small_eigenbasis.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// A register of real or complex numbers.
template <bool is_complex>
struct Numbers {
  Register re{};
  Register im{};

  HWY_INLINE Numbers conjugate() const { return {re, hn::Neg(im)}; }
  HWY_INLINE Numbers times(Register factor) const { return {hn::Mul(re, factor), hn::Mul(im, factor)}; }
  /// this + a·b
  HWY_INLINE Numbers plus(const Numbers& a, const Numbers& b) const {
    if constexpr (!is_complex) return {hn::MulAdd(a.re, b.re, re)};
    return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re)), hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im))};
  }
  /// this − conj(a)·b
  HWY_INLINE Numbers minus(const Numbers& a, const Numbers& b) const {
    if constexpr (!is_complex) return {hn::NegMulAdd(a.re, b.re, re)};
    return {hn::NegMulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, re)),
            hn::MulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, im))};
  }
  /// sum + Re(conj(this)·other)
  HWY_INLINE Register dot(const Numbers& other, Register sum) const {
    return hn::MulAdd(re, other.re, is_complex ? hn::MulAdd(im, other.im, sum) : sum);
  }
};

/// A column is a run of registers, with the imaginary parts, if any, behind the real ones. With `side_by_side` each
/// lane belongs to a matrix of its own, and a register is one row. Otherwise a register holds several rows of one
/// matrix, and every scalar is the same in all lanes. Both do the same operations in the same order; no product is left
/// for the compiler to fuse with a sum.
template <bool is_complex, bool side_by_side>
class SmallSolver {
 public:
  explicit SmallSolver(std::size_t size)
      : n_(size),
        height_(side_by_side ? size * lanes : (size + lanes - 1) / lanes * lanes),
        stride_(height_ * (is_complex ? 2 : 1) + (height_ % 64 == 0 ? padding : 0)),
        store_(stride_ * (2 * size + 1) + (2 * size + 1) * lanes + (is_complex ? height_ * size : 0)),
        order_(size) {
    const auto address = reinterpret_cast<std::uintptr_t>(store_.data());
    a_ = store_.data() + (lanes - address / sizeof(double) % lanes) % lanes;
  }

  /// At most one for each lane.
  void solve(std::span<Eigenbasis* const> bases) {
    if (std::exchange(is_used_, true)) std::fill(store_.begin(), store_.end(), 0);
    double scales[lanes] = {};
    for (std::size_t lane = 0; lane < bases.size(); ++lane) scales[lane] = read(bases[lane]->vectors, lane);
    reduce();
    iterate();
    if constexpr (is_complex)
      for (std::size_t j = 0; j < n_; ++j) combine(z(j), 0, a(j));
    for (std::size_t lane = 0; lane < bases.size(); ++lane) write(lane, scales[lane], *bases[lane]);
  }

 private:
  using Value = Numbers<is_complex>;
  // Of a matrix whose largest entry is about 1.
  static constexpr double negligible = 0x1p-54;
  // Columns that are a power of two apart would crowd into a few sets of the cache.
  static constexpr std::size_t padding = 8;
  static constexpr std::size_t row_step = side_by_side ? lanes : 1;
  // The registers of a column that are updated together.
  static constexpr std::size_t abreast = is_complex ? 2 : 4;

  double* a(std::size_t column) { return a_ + column * stride_; }
  double* q(std::size_t column) { return a(n_ + column); }
  /// The diagonal of T, and the entries below it: a register each.
  double* d(std::size_t row) { return a(2 * n_ + 1) + row * lanes; }
  double* e(std::size_t row) { return d(n_ + row); }
  /// What the rotations of T act on. They are real, so a complex Q takes them all at once, by a product at the end.
  double* z(std::size_t column) { return is_complex ? e(n_) + column * height_ : q(column); }

  static HWY_INLINE Register all(double value) { return hn::Set(tag, value); }
  static HWY_INLINE Register get(const double* from) { return hn::Load(tag, from); }
  static HWY_INLINE void put(double* to, Register value) { hn::Store(value, tag, to); }
  static HWY_INLINE Value load(const double* from, std::size_t height) {
    return is_complex ? Value{get(from), get(from + height)} : Value{get(from)};
  }
  static HWY_INLINE void store(double* to, std::size_t height, const Value& value) {
    put(to, value.re);
    if constexpr (is_complex) put(to + height, value.im);
  }
  static HWY_INLINE Value entry(const double* column, std::size_t height, std::size_t row) {
    if constexpr (side_by_side) return load(column + row * lanes, height);
    return is_complex ? Value{all(column[row]), all(column[height + row])} : Value{all(column[row])};
  }
  HWY_INLINE void set_entry(double* column, std::size_t row, const Value& value) const {
    if constexpr (side_by_side) return store(column + row * lanes, height_, value);
    column[row] = hn::GetLane(value.re);
    if constexpr (is_complex) column[height_ + row] = hn::GetLane(value.im);
  }

  /// Returns the power of two that the matrix was divided by.
  double read(const DenseMatrix& matrix, std::size_t lane) {
    double largest = 0x1p-1000;
    for (const auto* part : {&matrix.real, &matrix.imaginary})
      for (std::size_t j = 0; j < n_ && !part->empty(); ++j)
        for (std::size_t i = j; i < n_; ++i) largest = std::max(largest, std::abs((*part)[j * n_ + i]));
    const double factor = std::ldexp(1.0, -std::min(std::ilogb(largest), 1000));
    for (std::size_t j = 0; j < n_; ++j) {
      double* column = a(j) + lane;
      for (std::size_t i = 0; i < n_; ++i) column[i * row_step] = factor * matrix.real[j * n_ + i];
      if constexpr (is_complex)
        for (std::size_t i = 0; i < n_; ++i) column[height_ + i * row_step] = factor * matrix.imaginary[j * n_ + i];
      q(j)[j * row_step + lane] = z(j)[j * row_step + lane] = 1;
    }
    return 1 / factor;
  }

  void write(std::size_t lane, double scale, Eigenbasis& basis) {
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(), [&](std::size_t x, std::size_t y) { return d(x)[lane] < d(y)[lane]; });
    basis.values.resize(n_);
    for (std::size_t j = 0; j < n_; ++j) {
      basis.values[j] = scale * d(order_[j])[lane];
      const double* column = (is_complex ? a(order_[j]) : q(order_[j])) + lane;
      for (std::size_t i = 0; i < n_; ++i) basis.vectors.real[j * n_ + i] = column[i * row_step];
      if constexpr (is_complex)
        for (std::size_t i = 0; i < n_; ++i) basis.vectors.imaginary[j * n_ + i] = column[height_ + i * row_step];
    }
  }

  /// image = factor·Σ v_j·columns_j over the columns from `first` on, for the rows from the register at `offset` on.
  template <std::size_t count = abreast>
  HWY_INLINE void multiply(const double* columns, const double* v, Register factor, std::size_t first,
                           std::size_t offset, double* image) const {
    const std::size_t height = height_;
    for (; offset + count * lanes <= height; offset += count * lanes) {
      Value sums[count];
      for (std::size_t j = first; j < n_; ++j) {
        const Value weight = entry(v, height, j);
        KETSWEEP_EACH_TILE sums[t] = sums[t].plus(weight, load(columns + j * stride_ + offset + t * lanes, height));
      }
      KETSWEEP_EACH_TILE store(image + offset + t * lanes, height, sums[t].times(factor));
    }
    if constexpr (count > 1) multiply<count / 2>(columns, v, factor, first, offset, image);
  }

  /// image = Σ weights_j·q_j for real weights, from the register at `offset` on. Real and imaginary parts go alike.
  template <std::size_t count = 8>
  HWY_INLINE void combine(const double* weights, std::size_t offset, double* image) {
    const double* columns = q(0);
    for (; offset + count * lanes <= 2 * height_; offset += count * lanes) {
      Register sums[count];
      KETSWEEP_EACH_TILE sums[t] = all(0);
      for (std::size_t j = 0; j < n_; ++j) {
        const Register weight = side_by_side ? get(weights + j * lanes) : all(weights[j]);
        KETSWEEP_EACH_TILE sums[t] = hn::MulAdd(weight, get(columns + j * stride_ + offset + t * lanes), sums[t]);
      }
      KETSWEEP_EACH_TILE put(image + offset + t * lanes, sums[t]);
    }
    if constexpr (count > 2) combine<count / 2>(weights, offset, image);
  }

  /// columns −= w·v†, and if `symmetric` v·w† too, on the same rows and columns as multiply().
  template <bool symmetric, std::size_t count = abreast>
  HWY_INLINE void subtract(double* columns, const double* v, const double* w, std::size_t first,
                           std::size_t offset) const {
    const std::size_t height = height_;
    const std::size_t stride = stride_;
    const std::size_t size = n_;
    for (; offset + count * lanes <= height; offset += count * lanes) {
      Value vs[count];
      Value ws[count];
      KETSWEEP_EACH_TILE vs[t] = load(v + offset + t * lanes, height);
      KETSWEEP_EACH_TILE ws[t] = load(w + offset + t * lanes, height);
      for (std::size_t j = first; j < size; ++j) {
        const Value v_j = entry(v, height, j);
        const Value w_j = entry(w, height, j);
        KETSWEEP_EACH_TILE {
          double* place = columns + j * stride + offset + t * lanes;
          const Value rest = load(place, height).minus(v_j, ws[t]);
          store(place, height, symmetric ? rest.minus(w_j, vs[t]) : rest);
        }
      }
    }
    if constexpr (count > 1) subtract<symmetric, count / 2>(columns, v, w, first, offset);
  }

  HWY_INLINE Register dot(const double* x, const double* y, std::size_t first) const {
    Register sum = all(0);
    for (std::size_t i = first; i < n_; ++i) sum = entry(x, height_, i).dot(entry(y, height_, i), sum);
    return sum;
  }

  /// A = Q·T·Q† with T real and tridiagonal, by the reflections 1 − β·v·v†. Where a column needs none, β is 0.
  void reduce() {
    double* w = a(2 * n_);
    Value turn{all(1)};  // the phase of the next column of Q that makes T real
    for (std::size_t k = 0; k < n_; ++k) {
      double* v = a(k);
      put(d(k), entry(v, height_, k).re);
      for (double* x = q(k); x < q(k) + height_; x += lanes) store(x, height_, Value{}.plus(turn, load(x, height_)));
      const std::size_t next = k + 1;
      const Register squares = dot(v, v, next);
      const auto is_done = hn::Lt(squares, all(negligible * negligible));
      if (hn::AllTrue(tag, is_done)) continue;
      const Register length = hn::IfThenZeroElse(is_done, hn::Sqrt(squares));
      put(e(k), length);
      const Value head = entry(v, height_, next);
      const Register size = hn::Sqrt(head.dot(head, all(0)));
      const auto has_phase = hn::AndNot(is_done, hn::Gt(size, all(negligible * negligible)));
      const Value phase{hn::IfThenElse(has_phase, hn::Div(head.re, size), all(1)),
                        hn::IfThenElseZero(has_phase, hn::Div(head.im, size))};
      turn = Value{}.plus(turn, phase.times(hn::IfThenElse(is_done, all(1), all(-1))));
      set_entry(v, next, head.plus(phase, {length}));
      const Register beta = hn::IfThenZeroElse(is_done, hn::Div(all(1), hn::Mul(length, hn::Add(length, size))));

      multiply(q(0), v, beta, next, 0, w);
      subtract<false>(q(0), v, w, next, 0);
      // A register may begin above row `next`. Those rows are not read again.
      const std::size_t offset = next * row_step / lanes * lanes;
      multiply(a(0), v, beta, next, offset, w);
      const Value share{hn::Mul(hn::Mul(beta, all(-0.5)), dot(v, w, next))};
      for (std::size_t i = offset; i < height_; i += lanes)
        store(w + i, height_, load(w + i, height_).plus(share, load(v + i, height_)));
      subtract<true>(a(0), v, w, next, offset);
    }
  }

  /// Chases the bulge of a step with Wilkinson's shift up to row `low`, in each lane from its own row `high`. No lane
  /// begins below row `start`.
  void chase(std::size_t low, Register high, std::size_t start) {
    const std::size_t height = height_;
    const std::size_t stride = is_complex ? height_ : stride_;
    const Register top = get(d(low));
    const Register half_gap = hn::Div(hn::Sub(get(d(low + 1)), top), hn::Add(get(e(low)), get(e(low))));
    const Register root = hn::CopySign(hn::Sqrt(hn::MulAdd(half_gap, half_gap, all(1))), half_gap);
    const Register shift = hn::Sub(top, hn::Div(get(e(low)), hn::Add(half_gap, root)));
    Register pivot = all(0);
    Register sine = all(1);
    Register cosine = all(1);
    Register moved = all(0);
    double* const levels = d(0);
    double* const couplings = e(0);
    double* const vectors = z(0);
    for (std::size_t i = start; i-- > low;) {
      const Register row = all(static_cast<double>(i + 1));
      const auto begins = hn::Eq(row, high);
      const auto waits = hn::Gt(row, high);
      const Register level = get(levels + (i + 1) * lanes);
      const Register coupling = get(couplings + i * lanes);
      pivot = hn::IfThenElse(begins, hn::Sub(level, shift), pivot);
      const Register bulge = hn::IfThenElse(begins, coupling, hn::Mul(sine, coupling));
      const Register kept = hn::Mul(cosine, coupling);
      const Register squared = hn::MulAdd(pivot, pivot, hn::Mul(bulge, bulge));
      const auto rests = hn::Or(waits, hn::Lt(squared, all(1e-290)));
      const Register length = hn::Sqrt(squared);
      double* const last = couplings + (i + 1) * lanes;
      put(last, hn::IfThenElse(waits, get(last), hn::IfThenZeroElse(begins, length)));
      // One division, beside the root rather than after it: this chain sets the pace.
      const Register inverse = hn::Div(all(1), squared);
      sine = hn::IfThenZeroElse(rests, hn::Mul(length, hn::Mul(bulge, inverse)));
      cosine = hn::IfThenElse(rests, all(1), hn::Mul(length, hn::Mul(pivot, inverse)));
      const Register below = hn::Sub(level, moved);
      const Register mixed =
          hn::MulAdd(hn::Sub(get(levels + i * lanes), below), sine, hn::Mul(hn::Mul(kept, all(2)), cosine));
      moved = hn::IfThenZeroElse(waits, hn::Mul(sine, mixed));
      put(levels + (i + 1) * lanes, hn::Add(below, moved));
      pivot = hn::MulSub(cosine, mixed, kept);
      for (double *x = vectors + i * stride, *end = x + height; x < end; x += lanes) {
        const Register left = get(x);
        const Register right = get(x + stride);
        put(x, hn::NegMulAdd(sine, right, hn::Mul(cosine, left)));
        put(x + stride, hn::MulAdd(sine, left, hn::Mul(cosine, right)));
      }
    }
    put(d(low), hn::Sub(top, moved));
    put(e(low), hn::IfThenElse(hn::Gt(high, all(static_cast<double>(low))), pivot, get(e(low))));
  }

  void iterate() {
    for (std::size_t low = 0, steps = 0; low < n_; ++steps) {
      // Each lane's block ends at its first negligible coupling.
      Register high = all(static_cast<double>(low));
      auto ended = hn::Lt(high, high);
      std::size_t start = low;
      for (; start + 1 < n_; ++start) {
        const Register size = hn::Add(all(1), hn::Add(hn::Abs(get(d(start))), hn::Abs(get(d(start + 1)))));
        ended = hn::Or(ended, hn::Le(hn::Abs(get(e(start))), hn::Mul(all(negligible), size)));
        if (hn::AllTrue(tag, ended)) break;
        high = hn::Add(high, hn::IfThenZeroElse(ended, all(1)));
      }
      if (steps > 50 * n_) throw NumericalFailure("a dense eigendecomposition did not converge");
      start == low ? void(++low) : chase(low, high, start);
    }
  }

  std::size_t n_;
  std::size_t height_;
  std::size_t stride_;
  std::vector<double> store_;  ///< A, Q, room for a column, T and Z
  std::vector<std::size_t> order_;
  double* a_;
  bool is_used_ = false;
};

template <bool is_complex>
void solve_all(std::span<Eigenbasis* const> bases) {
  const std::size_t size = bases.front()->vectors.rows;
  if (size <= largest_side_by_side && 2 * bases.size() > lanes) {
    SmallSolver<is_complex, true> solver(size);
    for (std::size_t count = 0; 2 * bases.size() > lanes; bases = bases.subspan(count))
      solver.solve(bases.first(count = std::min(lanes, bases.size())));
  }
  for (std::size_t i = 0; i < bases.size(); ++i) SmallSolver<is_complex, false>(size).solve(bases.subspan(i, 1));
}

void solve_small(std::span<Eigenbasis* const> bases) {
  bases.front()->vectors.is_real() ? solve_all<false>(bases) : solve_all<true>(bases);
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(solve_small);

void small_eigenbases(std::span<Eigenbasis* const> bases) {
  if (!bases.empty()) HWY_DYNAMIC_DISPATCH(solve_small)(bases);
}

}  // namespace ketsweep::detail
#endif
