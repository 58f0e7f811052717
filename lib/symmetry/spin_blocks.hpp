#pragma once

#include <memory>

#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// Whether each jump acts on one spin, or else is changed by no exchange.
bool suits_spin_blocks(const LindbladPart& part, const Space& space);

/// The densities that no exchange of spins changes, as a block for each total spin: (n + 1)(n + 2)(n + 3)/6 numbers.
/// Chase and Geremia, Phys. Rev. A 78, 052101 (2008). Its states must be sums of products.
///
/// A block X is the sum over its multiplets, so that its trace is the chance of that total spin, and its coordinates
/// are Re X + Im X. Unlike those of Pauli strings, they lose no digits as the spins grow many.
std::shared_ptr<InvariantDensities> spin_blocks(const Space& space);

}  // namespace ketsweep::detail
