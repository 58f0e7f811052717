#include "hilbert/pattern.hpp"

#include <cmath>

#include "core/failure.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {
namespace {

// All pairs of 1000 sites take 4.5 million for XX + YY + ZZ.
constexpr double most_placed_letters = 1 << 24;

SiteLists neighbours_on(const Lattice& lattice, int sites) {
  if (lattice.lengths.empty()) refuse("on = \"neighbours\" needs system.lattice; on a line, use \"chain\" or \"ring\"");
  SiteLists lists;
  for (int site = 0; site < sites; ++site) {
    int stride = sites;
    for (std::size_t axis = 0; axis < lattice.lengths.size(); ++axis) {
      const int length = lattice.lengths[axis];
      stride /= length;
      if (site / stride % length + 1 < length) {
        lists.push_back({site, site + stride});
      } else if (lattice.periodic[axis] && length > 1) {
        lists.push_back({site, site - (length - 1) * stride});
      }
    }
  }
  return lists;
}

SiteLists pairs_within(double radius, int length, const Space& space) {
  if (length != 2) refuse("`within` needs words of two letters, not {}", length);
  if (!(radius > 0)) refuse("`within` is {}, but must be a positive distance", radius);
  // A pair on the rim counts, whatever rounding does to its distance.
  const double reach = radius * (1 + 1e-12);
  SiteLists lists;
  double nearest = HUGE_VAL;
  for (int first = 0; first < space.sites(); ++first) {
    for (int second = first + 1; second < space.sites(); ++second) {
      const double distance = space.distance(first, second);
      nearest = std::min(nearest, distance);
      if (distance <= reach) lists.push_back({first, second});
    }
  }
  if (lists.empty()) refuse("no two sites are within {:g} of each other: the nearest are {:g} apart", radius, nearest);
  return lists;
}

SiteLists lattice_sites(On on, int length, const Space& space) {
  const int spins = space.sites();
  if (on == On::neighbours) {
    if (length != 2) refuse("on = \"neighbours\" needs words of two letters, not {}", length);
    return neighbours_on(space.lattice(), spins);
  }
  SiteLists lists;
  if (on == On::pairs) {
    if (length != 2) refuse("on = \"pairs\" needs words of two letters, not {}", length);
    for (int first = 0; first < spins; ++first)
      for (int second = first + 1; second < spins; ++second) lists.push_back({first, second});
    return lists;
  }
  if (on == On::each && length != 1)
    refuse(
        "a word of {} letters needs `on`: \"chain\", \"ring\", \"pairs\", \"neighbours\" or lists of sites. For a "
        "product on one site, define a letter, as in system.letters = {{ Kerr = \"Ad Ad A A\" }}",
        length);
  for (int first = 0; first < (on == On::ring ? spins : spins - length + 1); ++first) {
    auto& sites = lists.emplace_back();
    for (int k = 0; k < length; ++k) sites.push_back((first + k) % spins);
  }
  return lists;
}

double decay_factor(const Pattern& pattern, const std::vector<int>& sites, const Space& space) {
  const double decay = pattern.decay;
  if (decay == 0) return 1;
  if (sites.size() != 2) refuse("`decay` needs words of two letters, not {}", sites.size());
  // The bond that closes a ring is as long as the others, unless the system says where its sites are.
  const auto* on = std::get_if<On>(&pattern.on);
  if (on != nullptr && *on == On::ring && !space.has_positions()) return 1;
  const double distance = space.distance(sites[0], sites[1]);
  if (distance == 0) refuse("sites {} and {} are at the same position, so `decay` divides by zero", sites[0], sites[1]);
  return std::pow(distance, -decay);
}

}  // namespace

std::vector<Placement> place(const Pattern& pattern, const Space& space) {
  const auto [words, length] = parse_pattern(pattern.op);
  space.require_sites("a pattern");
  const auto letters_in_word = static_cast<int>(length);
  SiteLists lists =
      std::visit(Overloaded{[&](On on) { return lattice_sites(on, letters_in_word, space); },
                            [&](Within near) { return pairs_within(near.radius, letters_in_word, space); },
                            [](const SiteLists& given) { return given; }},
                 pattern.on);
  const auto* each = std::get_if<std::vector<Complex>>(&pattern.coeff);
  if (each && each->size() != lists.size())
    refuse("`coeff` has {} numbers, but \"{}\" has {} placements", each->size(), pattern.op, lists.size());
  require_finite(pattern.decay, "`decay`");

  double letters = 0;
  for (const auto& term : words.terms()) letters += static_cast<double>(lists.size() * (term.factors.size() + 1));
  if (letters > most_placed_letters)
    refuse("the pattern is too large: its {} terms on {} placements pass the limit of {} letters", words.terms().size(),
           lists.size(), most_placed_letters);

  std::vector<Placement> placements;
  for (auto& sites : lists) {
    if (sites.size() != length)
      refuse("each placement of \"{}\" needs {} site(s), but one in `on` has {}", pattern.op, length, sites.size());
    for (int& site : sites) site = space.site(site);
    auto terms = words.terms();
    for (auto& term : terms)
      for (auto& factor : term.factors) factor.site = sites[static_cast<std::size_t>(factor.site)];
    const Complex coefficient = each ? (*each)[placements.size()] : std::get<Complex>(pattern.coeff);
    placements.push_back({sites, coefficient * decay_factor(pattern, sites, space) * SpinOperator(std::move(terms))});
  }
  return placements;
}

std::vector<std::pair<std::vector<int>, Operator>> separated(const Operator& op, bool separate, const Space& space) {
  if (!separate) return {{{}, op}};
  const auto& summands = op.summands();
  const auto* pattern = summands.size() == 1 ? std::get_if<Pattern>(&summands.front().form) : nullptr;
  if (pattern == nullptr) refuse("`separate` needs the operator to be one pattern, such as {{ op = \"Z\" }}");
  std::vector<std::pair<std::vector<int>, Operator>> parts;
  for (const auto& [sites, placed] : place(*pattern, space))
    parts.emplace_back(sites, summands.front().coefficient * placed);
  if (parts.empty()) refuse("the pattern has no placement on {} site(s), so `separate` leaves nothing", space.sites());
  return parts;
}

}  // namespace ketsweep::detail
