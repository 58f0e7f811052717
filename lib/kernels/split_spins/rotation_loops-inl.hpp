// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_ROTATION_LOOPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_ROTATION_LOOPS_INL
#undef KETSWEEP_ROTATION_LOOPS_INL
#else
#define KETSWEEP_ROTATION_LOOPS_INL
#endif

#include <hwy/highway.h>

#include "kernels/split_spins/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

/// The real or the imaginary parts of the 2^count cells that differ in a sweep's bits. Rotations about Y never mix the
/// two, so each fills the registers in turn.
template <bool in_lanes, std::size_t count>
class Butterfly {
 public:
  static constexpr std::size_t size = bit(count);
  static constexpr std::size_t turned_lanes = in_lanes ? lane_bits : 0;
  using Registers = Register[size];
  using Sums = Register[RotationSweep::places];

  HWY_INLINE Butterfly(const Block& block, const RotationSweep& sweep) {
    Bits cell = 0;
    KETSWEEP_EACH(i, size) {
      offsets_[i] = i == 0 ? 0 : block.offsets[cell];
      cell = next_subset(cell, sweep.cell_bits);
    }
    KETSWEEP_EACH(k, turned_lanes) tangents_[k] = hn::Mul(signs_of_y(k), hn::Set(tag, sweep.tangents[k]));
    KETSWEEP_EACH(k, count) tangents_[most_lane_bits + k] = hn::Set(tag, sweep.tangents[most_lane_bits + k]);
  }

  HWY_INLINE void read(const float* from, Registers& x) const {
    from = afresh(from);
    KETSWEEP_EACH(i, size) x[i] = in_turn(load(from + offsets_[i]));
  }

  template <bool uses_adders>
  HWY_INLINE void rotate(Registers& x, float* to) const {
    KETSWEEP_EACH(k, turned_lanes) {
      KETSWEEP_EACH(i, size) x[i] = in_turn(hn::MulAdd(tangents_[k], flipped(x[i], k), x[i]));
    }
    KETSWEEP_EACH(k, count) {
      KETSWEEP_EACH(i, size) {
        const std::size_t j = i | std::size_t{1} << k;
        if (i == j) continue;
        const Register tangent = tangents_[most_lane_bits + k];
        constexpr bool apart = uses_adders && has_spare_adders && !in_lanes;
        const Register a = apart ? in_turn(hn::Mul(tangent, x[i])) : x[i];
        x[i] = in_turn(hn::NegMulAdd(tangent, x[j], x[i]));
        x[j] = in_turn(apart ? hn::Add(a, x[j]) : hn::MulAdd(tangent, a, x[j]));
      }
    }
    to = afresh(to);
    KETSWEEP_EACH(i, size) store(x[i], to + offsets_[i]);
  }

  /// Adds the products of `other` with x flipped on each bit. For a Y, those of the first half are subtracted, which
  /// report() does for the lanes.
  template <bool of_y>
  HWY_INLINE void measure(const Registers& x, const float* other, Sums& sums) const {
    other = afresh(other);
    KETSWEEP_EACH(i, size) {
      const Register y = in_turn(load(other + offsets_[i]));
      KETSWEEP_EACH(k, turned_lanes) sums[k] = in_turn(hn::MulAdd(flipped(y, k), x[i], sums[k]));
      KETSWEEP_EACH(k, count) {
        const std::size_t j = i ^ std::size_t{1} << k;
        Register& sum = sums[most_lane_bits + k];
        sum = in_turn(of_y && i < j ? hn::NegMulAdd(y, x[j], sum) : hn::MulAdd(y, x[j], sum));
      }
    }
  }

  /// Adds the measure of the sum of the Y, which takes one product for each register. Two sums share it.
  HWY_INLINE void measure_together(const Registers& x, const float* other, Sums& sums) const {
    other = afresh(other);
    KETSWEEP_EACH(i, size) {
      Register flips = x[i ^ 1];
      KETSWEEP_EACH(k, count) {
        const Register next = x[i ^ std::size_t{1} << k];
        if (k > 0) flips = ((i >> k) ^ i) % 2 == 0 ? hn::Add(flips, next) : hn::Sub(flips, next);
      }
      const Register y = load(other + offsets_[i]);
      Register& sum = sums[most_lane_bits + i % 2];
      sum = in_turn(i % 2 == 0 ? hn::NegMulAdd(y, flips, sum) : hn::MulAdd(y, flips, sum));
    }
  }

  template <bool of_y>
  static HWY_INLINE void report(const Sums& sums, double factor, double* totals) {
    KETSWEEP_EACH(k, turned_lanes)
    totals[k] += factor * (of_y ? -total(hn::Mul(signs_of_y(k), sums[k])) : total(sums[k]));
    KETSWEEP_EACH(k, count) totals[most_lane_bits + k] += factor * total(sums[most_lane_bits + k]);
  }

 private:
  static HWY_INLINE Register signs_of_y(std::size_t position) {
    static constexpr Lanes signs[most_lane_bits] = {
        {{-1, 1, -1, 1, -1, 1, -1, 1}}, {{-1, -1, 1, 1, -1, -1, 1, 1}}, {{-1, -1, -1, -1, 1, 1, 1, 1}}};
    return load(signs[position]);
  }

  Register tangents_[RotationSweep::places];
  std::size_t offsets_[size];
};

template <bool in_lanes, std::size_t count>
struct Rotate {
  using Cells = Butterfly<in_lanes, count>;

  static HWY_NOINLINE void one(const Block& block, const RotationSweep& sweep, float* vector) {
    const Cells cells(block, sweep);
    const Bits free = (block.cells - 1) & ~sweep.cell_bits;
    const std::size_t* offsets = block.offsets;
    Lookahead ahead = *block.ahead;
    Bits cell = 0;
    do {
      look_ahead(ahead);
      float* at = vector + offsets[cell];
      KETSWEEP_EACH(part, 2) {
        typename Cells::Registers x;
        cells.read(at + part * lanes, x);
        cells.template rotate<true>(x, at + part * lanes);
      }
    } while ((cell = next_subset(cell, free)) != 0);
    block.ahead->next = ahead.next;
  }

  static void run(const Block& block, const RotationSweep& sweep, double* totals) {
    if (totals == nullptr) {
      one(block, sweep, block.state);
      if (block.costate != nullptr) one(block, sweep, block.costate);
      return;
    }
    if constexpr (!in_lanes && count > 1)
      if (sweep.is_uniform) return both<true>(block, sweep, totals);
    both<false>(block, sweep, totals);
  }

  template <bool together>
  static HWY_NOINLINE void both(const Block& block, const RotationSweep& sweep, double* totals) {
    const Cells cells(block, sweep);
    const Bits free = (block.cells - 1) & ~sweep.cell_bits;
    const Block at = block;
    typename Cells::Sums sums;
    for (Register& sum : sums) sum = hn::Zero(tag);
    Lookahead ahead = *block.ahead;
    Bits cell = 0;
    do {
      look_ahead(ahead);
      const std::size_t first = at.offsets[cell];
      KETSWEEP_EACH(part, 2) {
        const std::size_t offset = first + part * lanes;
        typename Cells::Registers x;
        cells.read(at.state + offset, x);
        if constexpr (together) {
          cells.measure_together(x, at.costate + offset, sums);
        } else {
          cells.template measure<true>(x, at.costate + offset, sums);
        }
        cells.template rotate<together>(x, at.state + offset);
        cells.read(at.costate + offset, x);
        cells.template rotate<together>(x, at.costate + offset);
      }
    } while ((cell = next_subset(cell, free)) != 0);
    block.ahead->next = ahead.next;
    Cells::template report<true>(sums, 1, totals);
  }
};

template <bool in_lanes, std::size_t count>
struct MeasureX {
  using Cells = Butterfly<in_lanes, count>;

  static void run(const Block& block, const RotationSweep& sweep, double* totals) {
    const Cells cells(block, sweep);
    const Bits free = (block.cells - 1) & ~sweep.cell_bits;
    for (std::size_t part = 0; part < 2; ++part) {
      typename Cells::Sums sums;
      for (Register& sum : sums) sum = hn::Zero(tag);
      Bits cell = 0;
      do {
        typename Cells::Registers x;
        cells.read(block.state + block.offsets[cell] + part * lanes, x);
        cells.template measure<false>(x, block.costate + block.offsets[cell] + (1 - part) * lanes, sums);
      } while ((cell = next_subset(cell, free)) != 0);
      Cells::template report<false>(sums, part == 0 ? -1 : 1, totals);
    }
  }
};

/// Runs the loop that is compiled for the sweep's number of bits.
template <template <bool, std::size_t> class Loop, std::size_t count = RotationSweep::most_cell_bits>
void run_sweep(const Block& block, const RotationSweep& sweep, double* totals) {
  if constexpr (count > 0) {
    if (std::popcount(sweep.cell_bits) < int{count}) return run_sweep<Loop, count - 1>(block, sweep, totals);
    if (!sweep.in_lanes) return Loop<false, count>::run(block, sweep, totals);
  }
  if constexpr (lane_bits > 0) Loop<true, count>::run(block, sweep, totals);
}

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
