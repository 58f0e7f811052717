// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_CELL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_CELL_INL
#undef KETSWEEP_CELL_INL
#else
#define KETSWEEP_CELL_INL
#endif

#include <hwy/highway.h>

#include "kernels/split_spins/loops.hpp"

#define KETSWEEP_EACH(i, count) _Pragma("GCC unroll 16") for (std::size_t i = 0; (i) < (count); ++(i))

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, bit(most_lane_bits)>;
using Register = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
constexpr std::size_t lane_bits = std::countr_zero(lanes);
constexpr std::size_t cell_floats = 2 * lanes;

HWY_INLINE Register load(const float* from) { return hn::Load(tag, from); }
HWY_INLINE Register load(const Lanes& from) { return hn::Load(tag, from.value); }
HWY_INLINE void store(Register v, float* to) { hn::Store(v, tag, to); }
HWY_INLINE double total(Register v) { return hn::GetLane(hn::SumOfLanes(tag, v)); }

/// Fixes the order in which values are computed. With few registers, the compiler's own order costs loads and moves.
HWY_INLINE Register in_turn(Register v) {
#if HWY_TARGET == HWY_AVX2
  asm volatile("" : "+x"(v.raw));
#endif
  return v;
}

/// AMD's processors have adders of their own, while a fused multiply-add competes with the stores for a port. So loops
/// that store much are a quarter faster there with some products and sums apart.
constexpr bool has_spare_adders = HWY_TARGET == HWY_AVX2;

/// Keeps the compiler from holding on to each address that it forms from this one, for which there are too few
/// registers.
template <class Float>
HWY_INLINE Float* afresh(Float* address) {
  asm volatile("" : "+r"(address));
  return address;
}

/// Lane i takes lane i ^ 2^position.
template <class V>
HWY_INLINE V flipped(V v, [[maybe_unused]] std::size_t position) {
#if HWY_TARGET != HWY_SCALAR
  if (position == 0) return hn::Shuffle2301(v);
  if (position == 1) return hn::Shuffle1032(v);
  if constexpr (hn::MaxLanes(hn::DFromV<V>()) > 4) return hn::SwapAdjacentBlocks(v);
#endif
  return v;
}

HWY_INLINE void look_ahead(Lookahead& ahead) {
  if (ahead.next == ahead.end) return;
  const std::size_t offset = *ahead.next++;
  constexpr std::size_t line = 16;
  constexpr int second_cache = 2;
  for (std::size_t done = 0; done < Lookahead::floats; done += line) {
    __builtin_prefetch(ahead.state + offset + done, 0, second_cache);
    if (ahead.costate != nullptr) __builtin_prefetch(ahead.costate + offset + done, 0, second_cache);
  }
}

struct Cell {
  Register re;
  Register im;
};

HWY_INLINE Cell load_cell(const float* from) { return {load(from), load(from + lanes)}; }

HWY_INLINE void store(Cell cell, float* to) {
  store(cell.re, to);
  store(cell.im, to + lanes);
}

HWY_INLINE Cell times(Cell a, Cell b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)), hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im))};
}

/// Re(conj(a)·b)
HWY_INLINE Register real_overlap(Cell a, Cell b) { return hn::MulAdd(a.im, b.im, hn::Mul(a.re, b.re)); }
/// Im(conj(a)·b)
HWY_INLINE Register imaginary_overlap(Cell a, Cell b) { return hn::NegMulAdd(a.im, b.re, hn::Mul(a.re, b.im)); }

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
