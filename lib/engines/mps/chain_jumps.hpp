#pragma once

#include <cstdint>
#include <memory>
#include "engines/mps/chain_trajectory.hpp"

namespace ketsweep::detail {

/// The mean over quantum trajectories of matrix product states, whose jumps each act on one site. It has no gradient.
///
/// Half of a step's relaxation comes before the step and half after it, so the steps must be short against the
/// energies. `energy` is that of one site.
std::unique_ptr<Trajectory> chain_jumps(const ChainParts& parts, double energy, std::uint64_t seed);

}  // namespace ketsweep::detail
