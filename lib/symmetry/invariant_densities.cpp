#include "symmetry/invariant_densities.hpp"

#include <algorithm>
#include <cmath>

#include "symmetry/sector_search.hpp"

namespace ketsweep::detail {

void join_entries(RealEntries& entries) {
  constexpr double rounding_of_sum = 1e-15;
  std::ranges::sort(entries);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < entries.size();) {
    const std::uint32_t place = entries[i].first;
    double sum = 0;
    double size = 0;
    for (; i < entries.size() && entries[i].first == place; ++i) {
      sum += entries[i].second;
      size += std::abs(entries[i].second);
    }
    if (std::abs(sum) > rounding_of_sum * size) entries[kept++] = {place, sum};
  }
  entries.resize(kept);
}

RealEntries InvariantDensities::nonzero_entries(std::span<const double> x) {
  RealEntries entries;
  entries.reserve(x.size() - std::ranges::count(x, 0.0));
  for (std::uint32_t place = 0; place < x.size(); ++place)
    if (x[place] != 0) entries.emplace_back(place, x[place]);
  return entries;
}

const Space& InvariantDensities::outcomes() const {
  std::call_once(has_outcomes_, [&] {
    const Space whole = without_jumps_.whole();
    std::vector<Superposition> even(1);
    even[0].products[KetLetters(whole.sites(), '+')] = 1;
    const auto sector =
        find_sector({cells_, {}, list_group({}, whole.sites(), 1), {{1}}}, {}, even, whole, true, {0x1p31, 0x1p31});
    outcomes_ = whole.within(sector, sector->size());
  });
  return *outcomes_;
}

std::vector<double> InvariantDensities::chances(std::span<const double> x) const {
  const std::vector<double> of_ones = chances_of_ones(x);
  const Sector& sector = *outcomes().sector();
  std::vector<double> of_rows(sector.size());
  for (std::size_t row = 0; row < of_rows.size(); ++row) {
    std::size_t place = 0;
    for (const Orbits::Field& field : sector.orbits().fields())
      place = place * field.states + field.in(sector.row(row).state);
    of_rows[row] = of_ones[place];
  }
  return of_rows;
}

}  // namespace ketsweep::detail
