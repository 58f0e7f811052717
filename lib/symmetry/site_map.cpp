#include "symmetry/site_map.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <set>
#include <string_view>
#include <utility>

namespace ketsweep::detail {

namespace {

// But for a phase, the product of two has the XOR of their places.
constexpr std::string_view pauli_names = "IZXY";

/// Whether image[i] = image[0] + direction·i, around the ring.
bool steps_evenly(const SiteMap& map, int direction) {
  const auto sites = static_cast<int>(map.image.size());
  for (int site = 0; site < sites; ++site)
    if (map.image[site] != (map.image[0] + direction * site + sites) % sites) return false;
  return true;
}

std::string as_cycles(const SiteMap& map) {
  constexpr std::size_t longest = 48;
  std::string text;
  std::vector<bool> seen(map.image.size());
  for (int first = 0; std::cmp_less(first, seen.size()); ++first) {
    std::vector<int> cycle;
    for (int site = first; !seen[site]; site = map.image[site]) {
      seen[site] = true;
      cycle.push_back(site);
    }
    if (cycle.size() > 1) text += fmt::format("({})", fmt::join(cycle, " "));
  }
  return text.size() <= longest ? text : text.substr(0, text.find_last_of(" )", longest) + 1) + "...";
}

}  // namespace

char two_sided_letter(char left, char right) {
  return static_cast<char>('a' + 4 * pauli_names.find(left) + pauli_names.find(right));
}

std::pair<int, char> Flip::on_letter(char name) const {
  if (const int sides = name - 'a'; sides >= 0) return {on_letter(pauli_names[(sides / 4) ^ (sides % 4)]).first, name};
  const bool changes_bit = name == 'X' || name == 'Y' || name == 'P' || name == 'M';
  const bool negated = (z && changes_bit) != (x && (name == 'Y' || name == 'Z'));
  if (x) name = name == 'N' ? 'Q' : name == 'Q' ? 'N' : name == 'P' ? 'M' : name == 'M' ? 'P' : name;
  return {negated ? -1 : 1, name};
}

SiteMap SiteMap::identity(int sites) {
  SiteMap map{std::vector<int>(static_cast<std::size_t>(sites))};
  std::iota(map.image.begin(), map.image.end(), 0);
  return map;
}

bool SiteMap::moves_sites() const { return !std::ranges::is_sorted(image); }

std::pair<int, Word> SiteMap::on_word(const Word& word) const {
  std::pair<int, Word> result{1, word};
  for (Letter& letter : result.second) {
    const auto [sign, name] = flip.on_letter(letter.name);
    result.first *= sign;
    letter.name = name;
    letter.site = image[letter.site];
  }
  std::sort(result.second.begin(), result.second.end());
  return result;
}

SiteMap operator*(const SiteMap& left, const SiteMap& right) {
  SiteMap product{right.image, left.flip * right.flip};
  for (int& site : product.image) site = left.image[site];
  return product;
}

int sign_of_product(const SiteMap& left, const SiteMap& right) {
  return left.flip.z && right.flip.x && left.image.size() % 2 == 1 ? -1 : 1;
}

std::string describe(const SiteMap& map) {
  const auto [x, z] = map.flip;
  std::string flip = !x && !z ? "" : fmt::format("{} on all spins", x && z ? 'Y' : x ? 'X' : 'Z');
  if (!map.moves_sites()) return fmt::format("{} ({})", x ? "spin flip" : "parity", flip);
  const bool mirror = steps_evenly(map, -1);
  const int last = static_cast<int>(map.image.size()) - 1;
  const std::string moves = mirror && map.image[0] == last ? "reflection"
                            : mirror                       ? fmt::format("reflection about {:g}", map.image[0] / 2.0)
                            : steps_evenly(map, 1)         ? fmt::format("translation by {}", map.image[0])
                                                           : "permutation " + as_cycles(map);
  return flip.empty() ? moves : moves + " with " + flip;
}

// Dimino's method: the larger group is a union of cosets of the smaller one.
ListedGroup list_group(const std::vector<SiteMap>& candidates, int sites, std::size_t most,
                       const std::function<bool(const SiteMap&)>& admits) {
  ListedGroup group{{}, {SiteMap::identity(sites)}};
  std::set<SiteMap> known(group.elements.begin(), group.elements.end());
  for (const SiteMap& candidate : candidates) {
    const std::size_t before = group.elements.size();
    if (2 * before > most) break;
    if (known.contains(candidate) || (admits && !admits(candidate))) continue;
    group.generators.push_back(candidate);
    bool fits = true;
    for (std::size_t coset = 0; fits && coset < group.elements.size(); coset += before) {
      for (const SiteMap& generator : group.generators) {
        const SiteMap next = group.elements[coset] * generator;
        if (known.contains(next)) continue;
        fits = fits && group.elements.size() + before <= most;
        for (std::size_t i = 0; fits && i < before; ++i)
          known.insert(group.elements.emplace_back(group.elements[i] * next));
      }
    }
    if (fits) continue;
    group.generators.pop_back();
    for (; group.elements.size() > before; group.elements.pop_back()) known.erase(group.elements.back());
  }
  return group;
}

void sort_by_plainness(std::vector<SiteMap>& maps) {
  std::vector<std::pair<std::array<int, 4>, SiteMap>> ranked;
  for (SiteMap& map : maps) {
    const int shape = !map.moves_sites() ? 0 : steps_evenly(map, 1) ? 1 : steps_evenly(map, -1) ? 2 : 3;
    int cycle = 1;
    for (int site = map.image[0]; site != 0; site = map.image[site]) ++cycle;
    const int flips = static_cast<int>(map.flip.x) + 2 * static_cast<int>(map.flip.z);
    ranked.emplace_back(std::array{shape, -cycle, shape == 2 ? -map.image[0] : map.image[0], flips}, std::move(map));
  }
  std::ranges::sort(ranked);
  for (std::size_t i = 0; i < maps.size(); ++i) maps[i] = std::move(ranked[i].second);
}

}  // namespace ketsweep::detail
