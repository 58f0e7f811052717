#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

// The SIMD loops of the kernel for sites with levels. A block of amplitudes is cut into tiles, and the sum for one tile
// stays in registers while all of its terms are added.
namespace ketsweep::detail::bands {

/// In amplitudes. Twice that many fit in the registers of AVX2, for the real and the imaginary coefficients.
inline constexpr std::size_t longest_tile = 12;

/// coefficient·source[i], for the amplitudes i of a block.
struct Term {
  const double* source;
  double real;
  double imaginary;
  /// If the coefficient changes within a tile: its two parts for each amplitude of the longest tile. A real one is
  /// there twice.
  const double* table;
};

/// A tile's terms are sorted by how much work they take.
enum Form : std::size_t { complex_number, complex_table, real_number, real_table, forms };

/// The numbers of some terms, form after form.
struct TermList {
  const std::uint32_t* first;
  std::array<const std::uint32_t*, forms> ends;
};

struct Tile {
  std::size_t start;
  std::size_t length;
  TermList terms;
};

struct Block {
  std::span<const Tile> tiles;  ///< the first is the longest
  TermList common;              ///< to all tiles; none has a table
  const Term* terms;
};

// The loops read sources up to longest_tile amplitudes beyond the ones that count, and need finite numbers there.

/// y = scale·Σ terms + addend_factor·addend. The addend may be null, or y.
void apply_block(const Block& block, double scale, const double* addend, double addend_factor, double* y);

/// The partial sums of one term: four for the real part, and four for the imaginary part.
using Overlap = std::array<double, 8>;

/// Adds <left|source> to the overlap of each term. A table's real part weighs the amplitudes, and a number is ignored.
void contract_block(const Block& block, const double* left, Overlap* overlaps);

}  // namespace ketsweep::detail::bands
