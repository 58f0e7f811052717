// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_CONVERSION_LOOPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_CONVERSION_LOOPS_INL
#undef KETSWEEP_CONVERSION_LOOPS_INL
#else
#define KETSWEEP_CONVERSION_LOOPS_INL
#endif

#include <hwy/highway.h>

#include "kernels/split_spins/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

constexpr std::size_t row_floats = row_cells * cell_floats;
/// A cell makes four registers of doubles, unless a register is a single number.
constexpr hn::CappedTag<double, (lanes + 1) / 2> doubles;
constexpr hn::Rebind<float, decltype(doubles)> halves;
constexpr std::size_t double_lanes = hn::MaxLanes(doubles);

/// A sum of squares in double precision. Several run side by side, so that none waits for its last addition.
class Squares {
 public:
  using Doubles = hn::Vec<decltype(doubles)>;
  static constexpr std::size_t abreast = 4;

  HWY_INLINE Squares() { KETSWEEP_EACH(k, abreast) sums_[k] = hn::Zero(doubles); }
  HWY_INLINE void add(std::size_t k, Doubles x) { sums_[k] = hn::MulAdd(x, x, sums_[k]); }
  [[nodiscard]] HWY_INLINE double total() const {
    return hn::GetLane(hn::SumOfLanes(doubles, hn::Add(hn::Add(sums_[0], sums_[1]), hn::Add(sums_[2], sums_[3]))));
  }

 private:
  Doubles sums_[abreast];
};

HWY_INLINE Cell spread(Complex z) {
  return {hn::Set(tag, static_cast<float>(z.real())), hn::Set(tag, static_cast<float>(z.imag()))};
}

inline double narrow(const Complex* from, double scale, Complex phase, float* row) {
  const Cell turn = spread(phase);
  Squares squares;
  for (std::size_t at = 0; at < row_floats; at += cell_floats) {
    constexpr std::size_t count = cell_floats / double_lanes;
    hn::Vec<decltype(halves)> parts[count];
    KETSWEEP_EACH(k, count) {
      const auto x = hn::Mul(hn::Set(doubles, scale),
                             hn::LoadU(doubles, reinterpret_cast<const double*>(from) + at + k * double_lanes));
      squares.add(k, x);
      parts[k] = hn::DemoteTo(halves, x);
    }
#if HWY_TARGET == HWY_SCALAR
    const Cell cell{parts[0], parts[1]};
#else
    const Register lower = hn::Combine(tag, parts[1], parts[0]);
    const Register upper = hn::Combine(tag, parts[3], parts[2]);
    const Cell cell{hn::ConcatEven(tag, upper, lower), hn::ConcatOdd(tag, upper, lower)};
#endif
    store(times(turn, cell), row + at);
  }
  return squares.total();
}

inline void widen(const float* row, double scale, Complex phase, Complex* to) {
  const Cell turn = spread(phase);
  HWY_ALIGN float pairs[row_floats];
  for (std::size_t at = 0; at < row_floats; at += cell_floats) {
    const Cell cell = times(turn, load_cell(row + at));
    hn::StoreInterleaved2(cell.re, cell.im, tag, pairs + at);
  }
  for (std::size_t at = 0; at < row_floats; at += double_lanes) {
    const auto x = hn::PromoteTo(doubles, hn::Load(halves, pairs + at));
    hn::StoreU(hn::Mul(hn::Set(doubles, scale), x), doubles, reinterpret_cast<double*>(to) + at);
  }
}

inline double squared_norm(const float* row) {
  Squares squares;
  for (std::size_t first = 0; first < row_floats; first += Squares::abreast * double_lanes) {
    KETSWEEP_EACH(k, Squares::abreast) {
      squares.add(k, hn::PromoteTo(doubles, hn::Load(halves, row + first + k * double_lanes)));
    }
  }
  return squares.total();
}

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
