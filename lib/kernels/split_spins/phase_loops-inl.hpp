// Compiled once per SIMD target: include it after hwy/foreach_target.h and hwy/highway.h.
#if defined(KETSWEEP_PHASE_LOOPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_PHASE_LOOPS_INL
#undef KETSWEEP_PHASE_LOOPS_INL
#else
#define KETSWEEP_PHASE_LOOPS_INL
#endif

#include <hwy/highway.h>

#include "kernels/split_spins/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

template <std::size_t count, bool with_costate>
void shift_phases_by(const Block& block, const PhaseSweep& sweep) {
  const Block at = block;
  for (std::size_t row = 0; row < at.cells / row_cells; ++row) {
    Cell common{hn::Set(tag, sweep.gain), hn::Zero(tag)};
    for (const Lookup& lookup : sweep.narrow) {
      const float* entry = lookup.table + lookup.rows[row];
      common = times(common, {hn::Set(tag, entry[0]), hn::Set(tag, entry[1])});
    }
    const float* tables[count];
    KETSWEEP_EACH(k, count) tables[k] = sweep.wide[k].table + sweep.wide[k].rows[row];
    const std::size_t offset = at.offsets[row * row_cells];
    KETSWEEP_EACH(cell, row_cells) {
      Cell phase = common;
      KETSWEEP_EACH(k, count) phase = times(phase, load_cell(tables[k] + cell * cell_floats));
      float* state = at.state + offset + cell * cell_floats;
      store(times(phase, load_cell(state)), state);
      if constexpr (with_costate) {
        float* costate = at.costate + offset + cell * cell_floats;
        store(times(phase, load_cell(costate)), costate);
      }
    }
  }
}

template <std::size_t count = PhaseSweep::most_wide>
void shift_phases(const Block& block, const PhaseSweep& sweep) {
  if constexpr (count > 1)
    if (sweep.wide.size() < count) return shift_phases<count - 1>(block, sweep);
  block.costate != nullptr ? shift_phases_by<count, true>(block, sweep) : shift_phases_by<count, false>(block, sweep);
}

/// The Walsh-Hadamard transform of 2^count registers, written `stride` apart.
template <std::size_t count>
HWY_INLINE void transform(Register* x, Lanes* to, std::size_t stride) {
  constexpr std::size_t size = bit(count);
  KETSWEEP_EACH(k, count) {
    KETSWEEP_EACH(i, size) {
      const std::size_t j = i | std::size_t{1} << k;
      if (i == j) continue;
      const Register a = x[i];
      x[i] = hn::Add(a, x[j]);
      x[j] = hn::Sub(a, x[j]);
    }
  }
  KETSWEEP_EACH(i, size) store(x[i], to[i * stride].value);
}

/// Transforms the bits of a cell's number from `stride` upwards, except where more than `most` lower ones are set.
template <std::size_t count>
void transform_from(std::size_t stride, std::size_t cells, int most, Lanes* measures) {
  constexpr std::size_t size = bit(count);
  for (; stride << count <= cells; stride <<= count) {
    for (std::size_t low = 0; low < stride; low += std::popcount(low) < most || low == 0 ? 1 : lowest_of(low)) {
      for (std::size_t first = low; first < cells; first += stride << count) {
        Register x[size];
        KETSWEEP_EACH(i, size) x[i] = load(measures[first + i * stride]);
        transform<count>(x, measures + first, stride);
      }
    }
  }
  if constexpr (count > 1) transform_from<count - 1>(stride, cells, most, measures);
}

inline void measure_z(const Block& block, int most, Lanes* measures) {
  const Block at = block;
  for (std::size_t first = 0; first < at.cells; first += row_cells) {
    const std::size_t offset = at.offsets[first];
    Register x[row_cells];
    KETSWEEP_EACH(i, row_cells) {
      x[i] = imaginary_overlap(load_cell(at.costate + offset + i * cell_floats),
                               load_cell(at.state + offset + i * cell_floats));
    }
    transform<cell_bits_of_row>(x, measures + first, 1);
  }
  transform_from<3>(row_cells, at.cells, most, measures);
}

inline double apply_word(const Block& block, const WordSweep& sweep) {
  Register sum = hn::Zero(tag);
  for (std::size_t cell = 0; cell < block.cells; ++cell) {
    const Bits index = block.index | block.indices[cell];
    if ((index & sweep.mask) != sweep.match) continue;
    const Register sign = hn::Set(tag, static_cast<float>(1 - 2 * __builtin_parityll(index & sweep.signs)));
    const Cell phase{load(sweep.cosine), hn::Mul(sign, load(sweep.sine))};
    const Cell state = load_cell(block.state + block.offsets[cell]);
    store(times(phase, state), block.state + block.offsets[cell]);
    if (block.costate == nullptr) continue;
    const Cell costate = load_cell(block.costate + block.offsets[cell]);
    store(times(phase, costate), block.costate + block.offsets[cell]);
    sum = hn::MulAdd(sign, imaginary_overlap(costate, state), sum);
  }
  return total(hn::Mul(sum, load(sweep.value)));
}

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
