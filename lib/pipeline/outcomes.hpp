#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "pipeline/ensemble_dynamics.hpp"

namespace ketsweep::detail {

// What a measurement of every site would find in the first term's state, as a mean over the ensemble. There is nothing
// for a gate, and under quantum trajectories.

inline constexpr std::size_t most_likeliest = 8;
/// Smaller chances are rounding.
inline constexpr double least_chance = 1e-14;

/// The space whose rows are read: that which is worked in, or the outcomes of invariant densities.
const Space& outcome_space(const Model& model);
/// For a model of invariant densities: the chance of each of those rows on the present edge.
std::vector<double> invariant_chances(const EnsembleDynamics& ensemble);

/// A row of that space, and the chance of each basis state that it stands for.
struct LikelyRow {
  double chance;
  std::size_t row;
};
/// With all states on the last edge. It is quick enough for every pass.
std::vector<LikelyRow> likeliest_rows(const EnsembleDynamics& ensemble);
std::vector<BitString> spelt_out(const std::vector<LikelyRow>& rows, const Space& space);
/// The same on a chain, after any pass. An outcome with a chance under 1/128 may be missed.
std::vector<BitString> likeliest_on_chain(const EnsembleDynamics& ensemble);

/// After a forward pass: how often each outcome comes up in so many measurements.
std::map<std::string, int> draw_outcomes(const EnsembleDynamics& ensemble, int shots, std::uint64_t seed);
std::map<std::string, int> draw_on_chain(const EnsembleDynamics& ensemble, int shots, std::uint64_t seed);

/// As BitString::bits, from the level of each site.
std::string bits_of(const std::vector<int>& each, const Space& space);
inline constexpr const char* lost_outcome = "lost";

}  // namespace ketsweep::detail
