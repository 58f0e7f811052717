#include "kernels/spectral/diagonal_extremes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>

#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_joined_spins = 18;

/// The extremes of some terms over the spins that are gone, for each state of these. The first is the highest bit.
struct ExtremesTable {
  std::vector<int> sites;
  std::vector<Interval> entries;
};

ExtremesTable table_of(const Word& word, double coefficient) {
  const Words alone{{word, 1}};
  ExtremesTable table{sites_of(alone), std::vector<Interval>(std::size_t{1} << word.size())};
  const BitAction action = action_of(on_own_sites(alone, table.sites).begin()->first, static_cast<int>(word.size()));
  for (std::size_t state = 0; state < table.entries.size(); ++state) {
    const double value = std::popcount(state & action.sign) % 2 == 0 ? coefficient : -coefficient;
    if ((state & action.mask) == action.match) table.entries[state] = {value, value};
  }
  return table;
}

/// The sum of the tables, over both states of one spin. `others` are all their other spins.
ExtremesTable eliminated(std::span<const ExtremesTable> tables, int site, const std::set<int>& others) {
  std::vector<int> sites(others.begin(), others.end());
  sites.push_back(site);
  std::vector<Interval> sums(std::size_t{1} << sites.size());
  for (const ExtremesTable& table : tables) {
    report_work(sums.size());
    std::vector<std::ptrdiff_t> shifts;
    shifts.reserve(table.sites.size());
    for (const int own : table.sites) shifts.push_back(sites.end() - 1 - std::ranges::find(sites, own));
    for (std::size_t state = 0; state < sums.size(); ++state) {
      std::size_t place = 0;
      for (const std::ptrdiff_t shift : shifts) place = 2 * place + (state >> shift) % 2;
      sums[state] = {sums[state].lower + table.entries[place].lower, sums[state].upper + table.entries[place].upper};
    }
  }
  sites.pop_back();
  ExtremesTable rest{std::move(sites), {}};
  for (std::size_t state = 0; state < sums.size(); state += 2)
    rest.entries.push_back(
        {std::min(sums[state].lower, sums[state + 1].lower), std::max(sums[state].upper, sums[state + 1].upper)});
  return rest;
}

}  // namespace

std::optional<Interval> extremes_by_elimination(const Words& sum, int spins) {
  if (sum.size() > most_joined_spins * static_cast<std::size_t>(spins)) return std::nullopt;
  std::vector<ExtremesTable> tables;
  std::map<int, std::set<int>> neighbours;
  const auto add_table = [&](ExtremesTable table) {
    for (const int site : table.sites) neighbours[site].insert(table.sites.begin(), table.sites.end());
    tables.push_back(std::move(table));
  };
  for (const auto& [word, coefficient] : sum) {
    if (word.size() > most_joined_spins) return std::nullopt;
    add_table(table_of(word, coefficient.real()));
  }
  // The spin with the fewest neighbours goes first.
  while (!neighbours.empty()) {
    auto [site, others] = *std::ranges::min_element(neighbours, {}, [](const auto& one) { return one.second.size(); });
    if (others.size() > most_joined_spins) return std::nullopt;
    for (const int other : others) neighbours[other].erase(site);
    neighbours.erase(site);
    others.erase(site);
    const auto touched = std::ranges::partition(
        tables, [gone = site](const ExtremesTable& table) { return std::ranges::count(table.sites, gone) == 0; });
    ExtremesTable rest = eliminated(touched, site, others);
    tables.erase(touched.begin(), touched.end());
    add_table(std::move(rest));
  }
  Interval total;
  for (const ExtremesTable& table : tables)
    total = {total.lower + table.entries[0].lower, total.upper + table.entries[0].upper};
  return total;
}

}  // namespace ketsweep::detail
