#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "kernels/split_spins/bits.hpp"
#include "kernels/split_spins/layers.hpp"

namespace ketsweep::detail::splitting {

/// Where the single-precision amplitudes lie. Columns follow each other, as if their number were more bits of the
/// index.
struct Layout {
  int lane_bits;
  int bits;  ///< as in Layers

  [[nodiscard]] std::size_t lanes() const { return bit(lane_bits); }
  [[nodiscard]] int row_bits() const { return lane_bits + cell_bits_of_row; }
  /// The amplitudes that are stored for a vector of that size.
  [[nodiscard]] std::size_t padded(std::size_t size) const { return (size + bits_below(bits)) & ~bits_below(bits); }

  /// The place of an index's cell, in floats. It is the sum of the places of the index's bits. Gaps of one row keep
  /// cells that are a power of two apart out of the same set of the cache; they add a seventh.
  [[nodiscard]] std::size_t offset(Bits index) const {
    std::size_t cell = index >> lane_bits;
    for (std::size_t gaps = cell / 64; gaps != 0; gaps /= 8) cell += gaps * row_cells;
    return 2 * cell << lane_bits;
  }
};

/// Pairs of a bit that numbers the ranks and a bit of this rank's own that have traded places.
using Trades = std::vector<std::pair<Bits, Bits>>;

/// Between an amplitude's index and its place, in either direction.
Bits traded(Bits index, const Trades& trades);

/// A way to cut the state into blocks that stay in the cache. A block is all the values of the inner bits.
struct Shape {
  Bits inner;  ///< always with those of a row
  Trades trades{};
  std::vector<Bits> indices{};         ///< for each cell of a block, the inner bits of its index
  std::vector<std::size_t> offsets{};  ///< and its place from the block's start
};

/// The sizes of the pieces in which the state is worked on, in bits.
struct CacheBits {
  int block = 0;    ///< 0 leaves it to block_bits_for()
  int region = 16;  ///< the blocks of a region go through several shapes before the next is touched
};

/// The size of a block that measured best.
int block_bits_for(const Layers& layers);

/// A few shapes, from the low bits to the high ones, such that each gate and field flips only the inner bits of one.
std::vector<Shape> shapes_for(const Layers& layers, const Layout& layout, int block_bits);

}  // namespace ketsweep::detail::splitting
