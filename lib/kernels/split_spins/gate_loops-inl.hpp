// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_GATE_LOOPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_GATE_LOOPS_INL
#undef KETSWEEP_GATE_LOOPS_INL
#else
#define KETSWEEP_GATE_LOOPS_INL
#endif

#include <hwy/highway.h>

#include "kernels/split_spins/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

template <unsigned flip>
HWY_INLINE Cell with_lanes_flipped(Cell cell) {
  KETSWEEP_EACH(k, lane_bits) {
    if ((flip >> k) % 2 != 0) cell = {flipped(cell.re, k), flipped(cell.im, k)};
  }
  return cell;
}

/// a + shrink·a + s·b, or the same with −conj(s).
template <bool is_imaginary, bool mirrored>
HWY_INLINE Cell mixed(Cell a, Cell b, Register shrink, Cell s) {
  const Cell sum{hn::Add(a.re, hn::NegMulAdd(s.im, b.im, hn::Mul(shrink, a.re))),
                 hn::Add(a.im, hn::MulAdd(s.im, b.re, hn::Mul(shrink, a.im)))};
  if constexpr (is_imaginary) return sum;
  if constexpr (mirrored) return {hn::NegMulAdd(s.re, b.re, sum.re), hn::NegMulAdd(s.re, b.im, sum.im)};
  return {hn::MulAdd(s.re, b.re, sum.re), hn::MulAdd(s.re, b.im, sum.im)};
}

template <unsigned lane_flip, bool is_imaginary>
HWY_NOINLINE void apply_gate_to(float* vector, const Block& block, const GateSweep& sweep) {
  const std::size_t* offsets = block.offsets;
  const Register shrink = load(sweep.matrix->shrink);
  const Cell s{load(sweep.matrix->real), load(sweep.matrix->imaginary)};
  float* const first = afresh(vector + offsets[sweep.first]);
  float* const second = afresh(vector + offsets[sweep.first ^ sweep.cell_flip]);
  const Bits free = sweep.free;
  Bits cell = 0;
  if (lane_flip != 0 && first == second) {
    do {
      float* at = first + offsets[cell];
      const Cell a = load_cell(at);
      store(mixed<is_imaginary, false>(a, with_lanes_flipped<lane_flip>(a), shrink, s), at);
    } while ((cell = next_subset(cell, free)) != 0);
    return;
  }
  Lookahead ahead = *block.ahead;
  do {
    look_ahead(ahead);
    const std::size_t offset = offsets[cell];
    const Cell a = load_cell(first + offset);
    const Cell b = with_lanes_flipped<lane_flip>(load_cell(second + offset));
    store(mixed<is_imaginary, false>(a, b, shrink, s), first + offset);
    store(with_lanes_flipped<lane_flip>(mixed<is_imaginary, true>(b, a, shrink, s)), second + offset);
  } while ((cell = next_subset(cell, free)) != 0);
  block.ahead->next = ahead.next;
}

template <unsigned lane_flip = 0>
void apply_gate(const Block& block, const GateSweep& sweep) {
  if constexpr (lane_flip + 1 < lanes)
    if (sweep.lane_flip != lane_flip) return apply_gate<lane_flip + 1>(block, sweep);
  const auto loop = sweep.is_imaginary ? apply_gate_to<lane_flip, true> : apply_gate_to<lane_flip, false>;
  loop(block.state, block, sweep);
  if (block.costate != nullptr) loop(block.costate, block, sweep);
}

template <unsigned lane_flip = 0>
void measure_gate(const Block& block, const GateSweep& sweep, Lanes* measures) {
  if constexpr (lane_flip + 1 < lanes)
    if (sweep.lane_flip != lane_flip) return measure_gate<lane_flip + 1>(block, sweep, measures);
  const std::size_t first = block.offsets[sweep.first];
  const std::size_t second = block.offsets[sweep.first ^ sweep.cell_flip];
  Register x = hn::Zero(tag);
  Register y = x;
  Register z = x;
  Bits cell = 0;
  do {
    const float* state = block.state + block.offsets[cell];
    const float* costate = block.costate + block.offsets[cell];
    const Cell a = load_cell(state + first);
    const Cell b = with_lanes_flipped<lane_flip>(load_cell(state + second));
    const Cell co_a = load_cell(costate + first);
    const Cell co_b = with_lanes_flipped<lane_flip>(load_cell(costate + second));
    x = hn::Add(x, hn::Add(imaginary_overlap(co_a, b), imaginary_overlap(co_b, a)));
    if (sweep.is_imaginary) continue;
    y = hn::Add(y, hn::Sub(real_overlap(co_b, a), real_overlap(co_a, b)));
    z = hn::Add(z, hn::Sub(imaginary_overlap(co_a, a), imaginary_overlap(co_b, b)));
  } while ((cell = next_subset(cell, sweep.free)) != 0);
  store(x, measures[0].value);
  store(y, measures[1].value);
  store(z, measures[2].value);
}

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
