#pragma once

#include <memory>

#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// The coordinates of a state that is given by its amplitudes take a pass over all 4^n strings.
inline constexpr int most_spins_of_amplitudes = 14;

/// Invariant densities under any group, with a coordinate for each orbit of Pauli strings. All strings of an orbit O
/// have the same expectation value but for the signs of flips, and its coordinate is √(|O|/2^n)·<P>.
///
/// Null if the strings do not pack, or the orbits are too many to number. They are listed when they are first needed.
std::shared_ptr<InvariantDensities> pauli_orbits(Symmetries symmetries, const Space& space);

}  // namespace ketsweep::detail
