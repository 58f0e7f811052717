#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// A chunk is a run of tiles for which every address and sign from the higher bits is worked out once.
inline constexpr int chunk_bits = 9;
inline constexpr std::size_t chunk_size = std::size_t{1} << chunk_bits;
inline constexpr std::size_t tile_bytes = tile_size * sizeof(Complex);
inline constexpr std::size_t tiles_per_chunk = chunk_size / tile_size;

/// The inner loop that a term needs. A flip inside a tile is a "turn".
enum class LoopKind {
  steady,  ///< one coefficient for the chunk
  field,   ///< ... and a shuffle of one bit with no other flip, as by a transverse field
  narrow,  ///< one coefficient per tile
  wide,    ///< one coefficient per amplitude
  narrow_shuffled,
  wide_shuffled,
};
inline constexpr std::size_t loop_kinds = 6;

/// One group of terms on one chunk: it adds coefficient(i)·source[i ^ flip] to amplitude i.
struct FlipTerm {
  const double* source;
  std::size_t tile_flip;  ///< the flip of whole tiles, in bytes
  double coefficient;     ///< if there is one for the chunk; else those of tile t start at table[key ^ steps[t]]
  const double* table;
  const std::uint32_t* steps;
  std::uint32_t key;
  std::uint8_t shuffle;
  bool alike;  ///< the tiles of a strip have the same coefficients, and do not change places
};

/// The terms of one chunk, ordered by kind: first those to be multiplied by i, then the real ones.
struct FlipTerms {
  const FlipTerm* begin = nullptr;
  std::array<const FlipTerm*, 2 * loop_kinds> ends{};
  /// Chunks that will be needed soon, to be fetched from memory while this one is worked on. A null ends them.
  std::array<const double*, 2> ahead{};
};

/// y = scale·Σ terms + addend_factor·addend; the addend may be null.
void apply_flip_terms(const FlipTerms& terms, std::size_t tiles, double scale, const double* addend,
                      double addend_factor, double* y);

/// Re<left|Σ terms>
double contract_flip_terms(const FlipTerms& terms, std::size_t tiles, const double* left);

}  // namespace ketsweep::detail
