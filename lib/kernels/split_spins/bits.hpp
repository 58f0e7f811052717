#pragma once

#include <cstdint>

/// The inner parts of SplitOperator.
namespace ketsweep::detail::splitting {

/// A set of the bits of an amplitude's index, or such an index.
using Bits = std::uint64_t;

constexpr Bits bit(int position) { return Bits{1} << position; }
constexpr Bits bits_below(int position) { return bit(position) - 1; }
constexpr Bits lowest_of(Bits bits) { return bits & (~bits + 1); }
constexpr bool within(Bits inner, Bits outer) { return (inner & ~outer) == 0; }
constexpr double sign_of_parity(Bits bits) { return 1 - 2 * __builtin_parityll(bits); }

/// The bits of `value` that `mask` selects, pushed together.
constexpr Bits extract(Bits value, Bits mask) {
  Bits packed = 0;
  for (Bits place = 1; (value & mask) != 0; mask &= mask - 1, place *= 2)
    if ((value & lowest_of(mask)) != 0) packed |= place;
  return packed;
}

/// The inverse of extract().
constexpr Bits deposit(Bits packed, Bits mask) {
  Bits value = 0;
  for (; packed != 0; mask &= mask - 1, packed /= 2)
    if (packed % 2 != 0) value |= lowest_of(mask);
  return value;
}

/// Counts through the subsets of `mask`, and wraps around to 0.
constexpr Bits next_subset(Bits subset, Bits mask) { return (subset - mask) & mask; }

// A cell is one register of real parts followed by one of imaginary parts. A row is eight cells, and is contiguous.
inline constexpr int most_lane_bits = 3;
inline constexpr int cell_bits_of_row = 3;
inline constexpr std::size_t row_cells = bit(cell_bits_of_row);
inline constexpr int most_row_bits = most_lane_bits + cell_bits_of_row;

}  // namespace ketsweep::detail::splitting
