#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/split_spins/layout.hpp"

namespace ketsweep::detail::splitting {

/// The memory that is needed next, which the loops ask for bit by bit while they work.
struct Lookahead {
  static constexpr std::size_t floats = 32;  ///< in one request

  const float* state;
  const float* costate;
  const std::size_t* next;
  const std::size_t* end;
};

/// One block of the state ψ, and of the costate λ if there is one. The loops number its cells from 0.
struct Block {
  float* state;
  float* costate;  ///< or null
  const std::size_t* offsets;
  const Bits* indices;
  std::size_t cells;
  Bits index;  ///< the bits that all of its amplitudes share
  Lookahead* ahead;
};

/// One value for each lane.
struct alignas(32) Lanes {
  float value[bit(most_lane_bits)];
};

/// The matrices 1 − i·tangent·Y, which are real, on up to three bits of a cell's number and perhaps on the lanes' bits.
struct RotationSweep {
  static constexpr int most_cell_bits = 3;
  /// The tangents and the sums have the lanes' bits first, and then those of the cells.
  static constexpr int places = most_lane_bits + most_cell_bits;

  bool in_lanes = false;
  bool is_uniform = true;  ///< only the total of the measures of Y matters
  Bits cell_bits = 0;
  std::array<float, places> tangents{};
};

/// A table of phases, and where each row of a block reads it.
struct Lookup {
  const float* table;
  const std::uint32_t* rows;
};

/// Multiplies by a product of tabulated phases.
struct PhaseSweep {
  static constexpr std::size_t most_wide = 3;

  std::span<const Lookup> wide;    ///< at least one; each has a whole row of phases for a row
  std::span<const Lookup> narrow;  ///< each has one phase for a row
  float gain;
};

/// Multiplies by cosine + i·sign·sine where (index & mask) == match, with the sign (−1)^popcount(index & signs).
/// The lanes' bits are in the three arrays.
struct WordSweep {
  Lanes cosine;
  Lanes sine;
  Lanes value;  ///< the word's: 0, 1 or −1
  Bits signs;
  Bits mask;
  Bits match;
};

/// a += shrink·a + s·b and b += shrink·b − conj(s)·a, for the pairs of amplitudes that a gate mixes.
struct GateSweep {
  struct Matrix {
    Lanes shrink;  ///< the cosine less 1, which rounds far less than the cosine of a small angle
    Lanes real;    ///< of s
    Lanes imaginary;
  };

  const Matrix* matrix;
  bool is_imaginary;   ///< s is
  Bits first;          ///< the cells of a are this one, with any subset of
  Bits free;           ///< these bits
  Bits cell_flip;      ///< leads from a to b, together with
  unsigned lane_flip;  ///< this. If only lanes are flipped, each amplitude is an a.
};

/// The SIMD loops of one instruction set. Those that measure an operator K find Im<λ|K|ψ>.
struct Loops {
  int lane_bits;

  /// Writes scale·phase times a row's amplitudes in the other precision. narrow() returns their squared norm.
  double (*narrow)(const Complex* from, double scale, Complex phase, float* row);
  void (*widen)(const float* row, double scale, Complex phase, Complex* to);
  double (*squared_norm)(const float* row);

  /// With `sums`, first adds the measure of each Y to them.
  void (*rotate)(const Block&, const RotationSweep&, double* sums);
  /// Adds the measure of each X.
  void (*measure_x)(const Block&, const RotationSweep&, double* sums);

  void (*shift_phases)(const Block&, const PhaseSweep&);
  /// Writes the measure of each product of up to `most` Z on the bits of a cell's number, lane by lane.
  void (*measure_z)(const Block&, int most, Lanes* measures);
  /// Returns the measure of the word, or 0 without a costate.
  double (*apply_word)(const Block&, const WordSweep&);

  void (*apply_gate)(const Block&, const GateSweep&);
  /// Writes the measures of X, Y and Z on the pairs (a, b), lane by lane.
  void (*measure_gate)(const Block&, const GateSweep&, Lanes* measures);

  /// Over the lanes of `count` pairs.
  double (*weighted_sum)(const Lanes* weights, const Lanes* measures, std::size_t count);
};

/// The best that this processor runs.
const Loops& best_loops();

}  // namespace ketsweep::detail::splitting
