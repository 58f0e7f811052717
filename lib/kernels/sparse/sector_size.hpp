#pragma once

#include "kernels/sparse/couplings.hpp"

namespace ketsweep::detail {

/// A lower bound on how many basis states can be reached from those `found`, without listing them. It is exact where
/// the terms only exchange spins, and so conserve the number of ones in each connected set of sites.
double least_reach(Couplings& couplings, const Basis& found);

}  // namespace ketsweep::detail
