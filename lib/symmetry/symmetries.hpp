#pragma once

#include <functional>
#include <span>

#include "symmetry/superposition.hpp"

namespace ketsweep::detail {

/// A partition of the sites. The sites of a cell are twins: they have two levels, and exchanging any two of them
/// changes neither an operator nor an initial state. A cell of k twins keeps to its k + 1 Dicke states.
using Cells = std::vector<std::vector<int>>;

/// What the drift, the controls, the shifts and the initial states have in common.
struct Symmetries {
  Cells cells;
  /// With the exchanges of twins they generate maps that keep every operator, whatever they do to the states.
  std::vector<SiteMap> of_operators;
  /// The maps among those of which every initial state is an eigenvector. They move whole cells, in their order.
  ListedGroup group;
  /// For each initial state, the eigenvalue of each element.
  std::vector<std::vector<Complex>> characters;

  /// Whether the states keep to a smaller space.
  [[nodiscard]] bool reduces() const;
  /// Of the twins and the generators.
  [[nodiscard]] std::vector<std::string> names() const;
};

/// As "the symmetry under translation by 1 and reflection".
std::string describe_symmetries(const Symmetries& symmetries);

/// The bits that the states of a cell take.
int bits_of_cell(const std::vector<int>& cell, const Space& space);
/// A packed state and the number of an element share this many bits.
inline constexpr int most_packed_bits = 61;

/// Nothing if the operators have no symmetry. `initial_states` is called only if they may have one.
std::optional<Symmetries> find_symmetries(std::span<const Words* const> operators, const Space& space,
                                          const std::function<const std::vector<Superposition>&()>& initial_states);

}  // namespace ketsweep::detail
