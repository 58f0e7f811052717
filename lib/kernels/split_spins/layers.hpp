#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hilbert/hermitian_operator.hpp"
#include "kernels/split_spins/scheme.hpp"

namespace ketsweep::detail {

/// A Hermitian word of one part of the Hamiltonian. Part 0 is the drift.
struct LayerTerm {
  std::size_t part;
  double coefficient;
  Word word;
  BitAction action;  ///< on an index whose leading sites stand above Layers::bits
};

/// Terms that mix each amplitude with one other, at index ^ flip, so that their exponential is made of 2×2 blocks.
struct FlipGroup {
  std::uint64_t flip = 0;
  std::uint64_t support = 0;  ///< all the bits that the terms act on
  std::vector<LayerTerm> terms{};
};

/// Terms whose sum has a cheap and exact exponential: the diagonal and all the groups commute with each other.
struct Layer {
  std::vector<LayerTerm> diagonal{};
  std::vector<FlipGroup> gates{};   ///< on several sites
  std::vector<FlipGroup> fields{};  ///< X, Y and Z on one site
};

/// A Hamiltonian as a sum of layers.
struct Layers {
  /// The limits on a term that is not diagonal: the sites that it flips, and all that it acts on.
  static constexpr int most_flipped = 4;
  static constexpr int most_sites = 6;
  /// A diagonal term on more sites is applied by itself, and not through the tables of phases.
  static constexpr int most_tabulated = 4;

  std::vector<Layer> list;  ///< from the outside of a stage to its middle; with one alone, every scheme is exact
  std::size_t size = 0;     ///< this rank's amplitudes in one column
  int bits = 0;             ///< of an index within this rank; a small system is padded with idle ones
  int leading_sites = 0;    ///< those that number the ranks

  /// Couplings are cheapest along Z. So the layers may be those of the Hamiltonian with X, Y, Z renamed to Y, Z, X
  /// that many times. A run then starts with exp(−i·turn), which renames them so, and ends with its inverse.
  int turns = 0;
  Layer turn{};

  /// As "2 layers: 32 diagonal terms | fields on 16 sites".
  [[nodiscard]] std::string describe() const;
  /// The memory beyond what is borrowed from the workspace, which is one vector like the state to propagate, and two to
  /// differentiate.
  [[nodiscard]] double bytes() const;
  /// The estimated time of one slice in a long run, for each amplitude, on one thread.
  [[nodiscard]] double nanoseconds(Scheme scheme, bool with_derivative) const;
  /// What each run adds to that, whatever its length.
  [[nodiscard]] double nanoseconds_per_run(bool with_derivative) const;
};

/// See SplitOperator::layers_of().
std::optional<Layers> find_layers(std::span<const HermitianOperator> parts, const Space& space);

}  // namespace ketsweep::detail
