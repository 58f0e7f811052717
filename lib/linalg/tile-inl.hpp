// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_TILE_INL
#undef KETSWEEP_TILE_INL
#else
#define KETSWEEP_TILE_INL
#endif

#include <hwy/highway.h>

#include <cstddef>

#include "linalg/vector.hpp"

#define KETSWEEP_UNROLL _Pragma("GCC unroll 32")
#define KETSWEEP_EACH_TILE KETSWEEP_UNROLL for (std::size_t t = 0; t < count; ++t)

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Register = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
constexpr std::size_t registers = tile_doubles / lanes;
/// Tiles that are summed side by side, to fill half of the registers and to share the work of finding each source.
constexpr std::size_t most_abreast = lanes == 8 ? strip_size / tile_size : 1;

/// Lane i takes lane i ^ flip, for an even flip within the register.
template <std::size_t flip, class V>
HWY_INLINE V flipped_lanes(V v) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (flip == 2) return hn::SwapAdjacentBlocks(v);
  if constexpr (flip == 4) return hn::ConcatLowerUpper(hn::DFromV<V>(), v, v);
  if constexpr (flip == 6) return hn::ReverseBlocks(hn::DFromV<V>(), v);
#endif
  return v;
}

/// Keeps the compiler from folding a sum into every load as an index, which many processors split in two, and from
/// holding on to what it loaded before, for which there are too few registers.
HWY_INLINE const double* in_register(const double* address) {
  asm volatile("" : "+r"(address));
  return address;
}

/// One tile of amplitudes, held in registers.
struct Tile {
  Register part[registers];

  HWY_INLINE void clear() { KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) part[j] = hn::Zero(tag); }
  HWY_INLINE void load(const double* from) {
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) part[j] = hn::LoadU(tag, from + j * lanes);
  }
  HWY_INLINE void store(double* to) const {
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) hn::StoreU(part[j], tag, to + j * lanes);
  }
  HWY_INLINE void scale(double factor) {
    const Register c = hn::Set(tag, factor);
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) part[j] = hn::Mul(c, part[j]);
  }
  HWY_INLINE void add(double factor, const double* from) {
    const Register c = hn::Set(tag, factor);
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) {
      part[j] = hn::MulAdd(c, hn::LoadU(tag, from + j * lanes), part[j]);
    }
  }
  HWY_INLINE void times_i() {
#if HWY_TARGET == HWY_SCALAR
    rotate(0, 1);
#else
    const Register signs = hn::OddEven(hn::Zero(tag), hn::Set(tag, -0.0));
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) part[j] = hn::Xor(signs, hn::Shuffle01(part[j]));
#endif
  }
  /// Multiplies by re + i·im.
  HWY_INLINE void rotate(double re, double im) {
    const Register c = hn::Set(tag, re);
#if HWY_TARGET == HWY_SCALAR
    const Register s = hn::Set(tag, im);
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; j += 2) {
      const Register real = part[j];
      part[j] = hn::NegMulAdd(s, part[j + 1], hn::Mul(c, real));
      part[j + 1] = hn::MulAdd(s, real, hn::Mul(c, part[j + 1]));
    }
#else
    const Register s = hn::OddEven(hn::Set(tag, im), hn::Set(tag, -im));
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) {
      part[j] = hn::MulAdd(s, hn::Shuffle01(part[j]), hn::Mul(c, part[j]));
    }
#endif
  }
  /// The products with another tile, summed lane by lane: over all lanes that is Re<other|this>.
  HWY_INLINE Register dot(const double* other) const {
    Register sums[2] = {hn::Zero(tag), hn::Zero(tag)};
    KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) {
      sums[j % 2] = hn::MulAdd(part[j], hn::LoadU(tag, other + j * lanes), sums[j % 2]);
    }
    return hn::Add(sums[0], sums[1]);
  }
};

HWY_INLINE double sum_of_lanes(Register v) { return hn::GetLane(hn::SumOfLanes(tag, v)); }

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
