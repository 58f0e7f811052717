#include "problem/spectators.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/failure.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {
namespace {

constexpr double most_outputs = 1 << 14;
// States of the spectators that are this unlikely together are left out, and change the value by no more.
constexpr double neglected_chance = 1e-14;

std::vector<double> chances_of(const Spectator& given, int levels) {
  std::vector<double> chances(static_cast<std::size_t>(levels), 1);
  if (given.thermal) {
    if (!given.populations.empty()) refuse("site {} has `thermal` and `populations`: keep one of the two", given.site);
    if (!(*given.thermal >= 0 && std::isfinite(*given.thermal)))
      refuse("`thermal` is {}, but must be a mean number of 0 or more", *given.thermal);
    for (int n = 1; n < levels; ++n) chances[n] = chances[n - 1] * *given.thermal / (*given.thermal + 1);
  } else if (!given.populations.empty()) {
    if (given.populations.size() > chances.size())
      refuse("site {} has {} populations, but only {} levels", given.site, given.populations.size(), levels);
    for (const double population : given.populations)
      if (!(population >= 0 && std::isfinite(population)))
        refuse("a population is {}, but must be 0 or more", population);
    chances = given.populations;
    chances.resize(static_cast<std::size_t>(levels));
  }
  const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
  if (sum == 0) refuse("the populations of site {} are all 0", given.site);
  for (double& chance : chances) chance /= sum;
  return chances;
}

/// Moves on to the next levels of these sites, the last one fastest. Returns false after the last, with all at 0 again.
bool count_on(std::vector<int>& each, const std::vector<int>& sites, const std::vector<int>& levels) {
  for (std::size_t i = sites.size(); i-- > 0;) {
    each[sites[i]] = (each[sites[i]] + 1) % levels[i];
    if (each[sites[i]] > 0) return true;
  }
  return false;
}

}  // namespace

std::string_view keyword_of(const std::vector<State>& subspace) {
  if (subspace.size() != 1 || subspace[0].summands().size() != 1) return {};
  const auto* only = std::get_if<Ket>(&subspace[0].summands()[0].form->kind);
  for (const std::string_view keyword : {bare_keyword, dressed_keyword})
    if (only != nullptr && only->letters == keyword) return keyword;
  return {};
}

std::vector<State> qubit_states(std::string_view keyword, const Space& space) {
  const int sites = space.require_sites(fmt::format("\"{}\"", keyword));
  if (std::ldexp(1.0, sites) > most_gate_states)
    refuse("the qubits of {} sites have 2^{} states, and the limit is {}; list the states that matter", sites, sites,
           most_gate_states);
  std::vector<State> states;
  for (std::size_t number = 0; number < std::size_t{1} << sites; ++number) {
    State bare = ket(fmt::format("{:0{}b}", number, sites));
    states.push_back(keyword == dressed_keyword ? dressed(std::move(bare)) : std::move(bare));
  }
  return states;
}

SpectatorFrame frame_beside(const std::vector<Spectator>& spectators, std::string_view subspace, const Space& space) {
  space.require_sites("a spectator");
  std::map<int, std::vector<double>> starts;
  for (const Spectator& given : spectators)
    if (const int site = space.site(given.site); !starts.emplace(site, chances_of(given, space.levels(site))).second)
      refuse("site {} is named twice", site);
  if (starts.empty()) refuse("is empty, but must name at least one site");

  SpectatorFrame frame;
  std::vector<int> acted_on;
  std::vector<int> away;
  std::vector<int> away_levels;
  double states = 1;
  for (int site = 0; site < space.sites(); ++site) {
    const bool is_away = starts.contains(site);
    (is_away ? away : acted_on).push_back(site);
    states *= (is_away ? away_levels : frame.levels).emplace_back(is_away || subspace.empty() ? space.levels(site) : 2);
  }
  if (acted_on.empty()) refuse("names every site, so none is left for the gate");
  if (states > most_outputs)
    refuse("the gate and its spectators have {:.10g} states together, and the limit is {}", states, most_outputs);

  // The channel has the fourth power of that many entries.
  constexpr int most_own_states = 64;
  if (const int own = std::accumulate(frame.levels.begin(), frame.levels.end(), 1, std::multiplies());
      own > most_own_states)
    refuse("the gate acts on {} states, and beside spectators the limit is {}", own, most_own_states);

  std::vector<int> each(static_cast<std::size_t>(space.sites()));
  do {
    double chance = 1;
    for (const auto& [site, chances] : starts) chance *= chances[each[site]];
    const bool starts_here = chance > neglected_chance / states;
    if (starts_here) frame.chances.push_back(chance);
    do {
      frame.outputs.push_back(subspace == dressed_keyword ? dressed(levels(each)) : levels(each));
      if (starts_here) frame.inputs.push_back(frame.outputs.back());
    } while (count_on(each, acted_on, frame.levels));
  } while (count_on(each, away, away_levels));
  return frame;
}

}  // namespace ketsweep::detail
