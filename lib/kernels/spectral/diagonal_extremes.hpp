#pragma once

#include <optional>

#include "hilbert/words.hpp"
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// The least and the greatest entry of a diagonal sum on any number of spins, by eliminating them one at a time.
/// Nothing if that would join too many of them, as on a lattice that is wide in two directions.
std::optional<Interval> extremes_by_elimination(const Words& sum, int spins);

}  // namespace ketsweep::detail
