#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hilbert/hermitian_operator.hpp"
#include "kernels/split_spins/scheme.hpp"

namespace ketsweep::detail {

/// All the terms of a Hamiltonian that act on exactly these sites. Their sum is small enough to exponentiate.
struct SiteGate {
  struct Entry {
    std::size_t part;  ///< 0 is the drift
    std::size_t row;   ///< within the block
    std::size_t column;
    Complex value;
  };
  /// States of the sites that the terms mix with each other, and with no others.
  struct Block {
    std::vector<std::size_t> states{};
    std::vector<Entry> entries{};
    bool is_fixed = true;  ///< the drift has all its entries
  };

  std::vector<int> sites;
  std::size_t states = 1;
  std::vector<Block> blocks{};  ///< a state on which all terms vanish is in none

  [[nodiscard]] bool is_diagonal() const;
  [[nodiscard]] bool is_fixed() const;
  /// The complex multiplications for each amplitude, in all blocks or in those that change from slice to slice.
  [[nodiscard]] double work(bool varying_alone = false) const;
};

/// A Hamiltonian on sites with levels, as a sum of layers. The gates of one layer commute.
struct GateLayers {
  /// The limits on a gate: the states of its sites, and of one of its blocks.
  static constexpr std::size_t most_states = 4096;
  static constexpr std::size_t largest_block = 256;

  /// Nothing unless all parts, the drift first, are sums of words within those limits, on the whole space.
  static std::optional<GateLayers> of(std::span<const HermitianOperator> parts, const Space& space);

  std::vector<SiteGate> gates;
  /// The numbers of each layer's gates, from the outside of a stage to its middle, where those of single sites are.
  std::vector<std::vector<std::size_t>> list;
  double dimension = 0;

  /// As "3 layers: 5 couplings | 4 couplings | 10 sites".
  [[nodiscard]] std::string describe() const;
  /// The estimated time of one slice in a long run, for each amplitude, on one thread.
  [[nodiscard]] double nanoseconds(Scheme scheme, bool with_derivative) const;
  /// What each run adds to that, whatever its length.
  [[nodiscard]] static double nanoseconds_per_run(bool with_derivative) { return with_derivative ? 8 : 4; }
};

}  // namespace ketsweep::detail
