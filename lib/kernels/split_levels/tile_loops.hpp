#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>

/// The inner parts of GateSplitting.
namespace ketsweep::detail::site_gates {

using Single = std::complex<float>;

inline constexpr std::size_t row_lanes = 8;

/// A tile has a row for each state of some sites. The lanes are states of the other sites, so that a gate on the former
/// does the same to every lane.
struct alignas(64) Row {
  std::array<float, row_lanes> real;
  std::array<float, row_lanes> imaginary;
};

/// Where a tile's amplitudes are in a vector: at a row's offset plus a lane's.
struct TilePlace {
  std::span<const std::size_t> rows;
  std::array<std::size_t, row_lanes> lanes;
  std::size_t used;  ///< of the lanes; the others hold zeros
};

/// One block of a gate mixes the rows at origin + members[...], for each origin.
struct BlockPlace {
  std::span<const std::uint32_t> origins;
  std::span<const std::uint32_t> members;
};

void gather(const Single* vector, const TilePlace& place, Row* tile);
void scatter(const Row* tile, const TilePlace& place, Single* vector);

/// The matrix is held row after row. `spare` has a row for each member.
void apply_matrix(const Single* matrix, const BlockPlace& place, Row* tile, Row* spare);
/// Adds Σ conj(left[member a])·right[member b] to the complex number a·members + b of `sums`.
void add_overlaps(const Row* left, const Row* right, const BlockPlace& place, double* sums);

}  // namespace ketsweep::detail::site_gates
