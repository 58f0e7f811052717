#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "kernels/split_levels/gate_layers.hpp"
#include "kernels/split_levels/tile_loops.hpp"

namespace ketsweep::detail::site_gates {

/// Bit i stands for site i.
using SiteSet = std::uint64_t;

SiteSet set_of(const SiteGate& gate);

/// Sets of neighbouring sites with up to `most_rows` states, so that each gate lies within one. A larger gate has one
/// to itself.
std::vector<SiteSet> neighbourhoods(const GateLayers& layers, const Space& space, std::size_t most_rows);

/// A vector cut into tiles whose rows are the states of some sites.
///
/// If those include leading sites, a tile has a piece on each of several ranks, and its rows go piece after piece.
class Tiling {
 public:
  /// The rows that a gate mixes.
  struct GatePlace {
    std::vector<std::uint32_t> origins;
    std::vector<std::vector<std::uint32_t>> members;  ///< of each block
  };

  Tiling(SiteSet sites, const GateLayers& layers, const Space& space);

  /// Those that hold the pieces, in order; this one among them.
  [[nodiscard]] const std::vector<std::size_t>& ranks() const { return ranks_; }
  [[nodiscard]] std::size_t rows_in_piece() const { return rows_.size(); }
  [[nodiscard]] std::size_t rows() const { return ranks_.size() * rows_.size(); }
  /// In a vector of so many amplitudes on each rank, which may be several columns.
  [[nodiscard]] std::size_t tiles_in(std::size_t size) const {
    return (size / rows_.size() + row_lanes - 1) / row_lanes;
  }
  /// Of this rank's piece.
  [[nodiscard]] TilePlace place_of(std::size_t tile, std::size_t size) const;
  [[nodiscard]] const GatePlace& place_of(const SiteGate& gate) const { return gates_.at(gate.sites); }

 private:
  /// Of the sites that number the rows, or of neighbours that do not, taken as one.
  struct Axis {
    std::size_t count;
    std::size_t stride;
  };

  /// Of all combinations, with the last axis fastest.
  template <class Offset>
  static std::vector<Offset> offsets_along(const std::vector<Axis>& axes);

  std::vector<std::size_t> ranks_;
  std::vector<std::size_t> rows_;
  std::vector<Axis> lane_axes_;  ///< the fastest first
  std::size_t column_size_;
  std::map<std::vector<int>, GatePlace> gates_;  ///< by their sites
};

}  // namespace ketsweep::detail::site_gates
