#include "kernels/sparse/sector_size.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <random>
#include <set>

namespace ketsweep::detail {
namespace {

// These bound the cost to some milliseconds. Less effort only gives a weaker bound.
constexpr std::size_t most_states_classified = 4096;
constexpr std::size_t steps_of_walk = 1 << 14;
constexpr std::size_t flips_of_walk = 1 << 18;
constexpr double beyond_any_list = 1e12;

double ways_to_choose(int from, int chosen) {
  double ways = 1;
  for (int i = 1; i <= std::min(chosen, from - chosen); ++i) ways = std::round(ways * (from - i + 1) / i);
  return ways;
}

/// Exchanges take k ones anywhere within a connected set of n sites, which gives C(n, k) states. States that differ in
/// any such k lie in different sectors, whose sizes add up.
double size_of_sectors(const Couplings& couplings, const Basis& found) {
  const std::size_t bits = 64 * found.limbs();
  boost::disjoint_sets_with_storage<> connected(bits);
  for (const auto& [first, second] : couplings.exchanges()) connected.union_set(first, second);
  std::vector<int> sites(bits);
  for (std::size_t bit = 0; bit < bits; ++bit) ++sites[connected.find_set(bit)];
  std::set<std::vector<int>> sectors;
  double total = 0;
  for (std::size_t i = 0; i < std::min(found.size(), most_states_classified); ++i) {
    std::vector<int> ones(bits);
    for (std::size_t bit = 0; bit < bits; ++bit)
      if (Basis::bit(found[i], bit)) ++ones[connected.find_set(bit)];
    if (!sectors.insert(ones).second) continue;
    double size = 1;
    for (std::size_t set = 0; set < bits; ++set) size *= ways_to_choose(sites[set], ones[set]);
    total += size;
  }
  return total;
}

/// k independent flips give 2^k states. That also covers constraints with no conserved number, such as a blockade. An
/// initial state may allow few flips, as a domain wall does, so a state at the end of a random walk is tried too.
double size_of_cube(Couplings& couplings, Basis::Index start) {
  if (couplings.flips() == 0) return 1;
  std::vector<Basis::Limb> state(start.begin(), start.end());
  std::minstd_rand choices;
  for (std::size_t step = 0; step < steps_of_walk; ++step) couplings.try_flip(choices() % couplings.flips(), state);
  return std::ldexp(1.0, std::max(couplings.independent_flips(start), couplings.independent_flips(state)));
}

/// Blocks of sites in a row move independently of each other, so the states that each reaches multiply. Here too a walk
/// first spreads what the initial state has in one place.
double size_of_blocks(Couplings& couplings, Basis::Index start) {
  std::vector<Basis::Limb> state(start.begin(), start.end());
  std::minstd_rand choices;
  for (std::size_t tried = 0; tried < flips_of_walk; tried += couplings.flips() + 1) {
    std::size_t met = 0;
    couplings.for_row(state, [&](Basis::Index other, std::uint32_t) {
      if (choices() % ++met == 0) state.assign(other.begin(), other.end());
    });
  }
  const Space& space = couplings.space();
  double size = 1;
  for (int first = 0, end = 0; first < space.sites() && size < beyond_any_list; first = end) {
    double states = space.levels(end++);
    while (end < space.sites() && (states *= space.levels(end)) <= most_states_classified) ++end;
    size *= static_cast<double>(couplings.reach_within(state, first, end));
  }
  return size;
}

}  // namespace

double least_reach(Couplings& couplings, const Basis& found) {
  if (couplings.has_levels()) return std::max(static_cast<double>(found.size()), size_of_blocks(couplings, found[0]));
  return std::max(size_of_sectors(couplings, found), size_of_cube(couplings, found[0]));
}

}  // namespace ketsweep::detail
