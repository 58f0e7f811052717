#pragma once

#include "symmetry/sector.hpp"

namespace ketsweep::detail {

// States between a sector and the user's basis.

/// The basis state with that index.
Packed packed_state(std::uint64_t index, const Orbits& orbits, const Space& space);

/// The amplitudes of the state's part in the sector.
Vector project(const Superposition& state, const Sector& sector, const Space& space);

/// Adds |<state|row>|² for each row. Over several states, that is their projector within each block of the sector.
void add_shares_of_rows(Basis::Index state, const Sector& sector, const Space& space, std::span<double> shares);

/// How many basis states the rows stand for.
double expanded_size(const Sector& sector);
/// The same for one row.
double states_in_row(const Sector& sector, std::size_t number);
/// The level of each site in one of the basis states of a packed one: that with the ones of each cell on its last
/// sites.
std::vector<int> levels_in(Packed state, const Sector& sector, const Space& space);
/// The rows, or those that are wanted, as columns of the whole space, whose indices must have one limb.
std::vector<Matrix::Entry> isometry_of(const Sector& sector, const Space& space,
                                       const std::function<bool(std::size_t)>& is_wanted = {});
/// The state as one column of the whole space, whose indices must have one limb.
std::vector<Matrix::Entry> expand(std::span<const Complex> amplitudes, const Sector& sector, const Space& space);

/// For each site the weight of each level, in a mixture of states that each have a single character.
std::vector<std::vector<double>> populations_of_sites(const std::function<double(std::size_t)>& weight_of_row,
                                                      const Sector& sector, const Space& space);

}  // namespace ketsweep::detail
