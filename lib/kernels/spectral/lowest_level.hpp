#pragma once

#include <cstddef>
#include <vector>

#include "hilbert/hermitian_operator.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// The eigenstates whose energies lie within 1e-9 of the spectrum's width from the lowest.
struct LowestLevel {
  /// Lanczos' method finds one state at a time, and gives up on a level with more than this many.
  static constexpr std::size_t most_vectors = 32;

  [[nodiscard]] double bytes() const;

  Space space;  ///< that it was looked for in
  double energy = 0;
  std::size_t states = 0;
  bool is_whole = true;  ///< or it has more states than were found
  /// Orthonormal. A single one has its first largest amplitude real and positive.
  std::vector<Vector> vectors{};
  /// In their place, for several states of a diagonal operator: those in this rank's share.
  std::vector<std::size_t> rows{};
};

/// Of the operator projected on the states that the space works in, which are no symmetry sector.
LowestLevel lowest_level(const HermitianOperator& op, const Space& space);

}  // namespace ketsweep::detail
