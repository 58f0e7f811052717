#pragma once

#include <algorithm>
#include <memory>

#include "symmetry/sector.hpp"

namespace ketsweep::detail {

struct SectorLimit {
  double rows;
  /// Of rows and entries together. Each entry costs a pass over the group when it is stored.
  double entries;
};

/// Where the rows have to be found one by one from the initial states, with so many moves to try on each. It keeps that
/// search under about a minute.
inline double most_rows_searched(double moves) { return std::min(0x1p24, 4e8 / (moves + 1)); }

/// The part of the initial states' sectors that the operators can reach from them, which takes conserved numbers in.
/// `all_reachable` spares the search for that part. Null if it is beyond the limit, or its states do not pack.
std::shared_ptr<const Sector> find_sector(Symmetries symmetries, std::span<const Words* const> operators,
                                          const std::vector<Superposition>& initial_states, const Space& space,
                                          bool all_reachable, SectorLimit limit);

}  // namespace ketsweep::detail
