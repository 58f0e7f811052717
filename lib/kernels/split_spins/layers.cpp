#include "kernels/split_spins/layers.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include "kernels/split_spins/bits.hpp"

namespace ketsweep::detail {
namespace splitting {
namespace {

constexpr int most_spins = 60;

Bits support_of(const BitAction& action) { return action.flip | action.sign | action.mask; }

/// For a Pauli word and any other. A projector on a flipped site is taken not to commute.
bool commute(const BitAction& pauli, const BitAction& other) {
  return (pauli.flip & other.mask) == 0 && sign_of_parity((pauli.flip & other.sign) ^ (pauli.sign & other.flip)) > 0;
}

bool commute(const std::vector<FlipGroup>& groups, const LayerTerm& other) {
  const Bits support = support_of(other.action);
  for (const FlipGroup& group : groups)
    if ((group.support & support) != 0)
      for (const LayerTerm& term : group.terms)
        if (!commute(term.action, other.action)) return false;
  return true;
}

bool fits(const Layer& layer, const LayerTerm& term) {
  return commute(layer.gates, term) && commute(layer.fields, term);
}

bool fits(const Layer& layer, const std::vector<LayerTerm>& terms) {
  return std::all_of(terms.begin(), terms.end(), [&](const LayerTerm& term) { return fits(layer, term); });
}

bool fits(const Layer& layer, const std::vector<FlipGroup>& groups) {
  return std::all_of(groups.begin(), groups.end(), [&](const FlipGroup& group) { return fits(layer, group.terms); });
}

/// All terms in Pauli letters, but for the long diagonal ones. Nothing if one is beyond the limits.
std::optional<std::vector<LayerTerm>> terms_of(std::span<const Words> parts, int spins, const Layers& layers) {
  const int own_bits = spins - layers.leading_sites;
  const auto padded = [&](Bits bits) { return (bits & bits_below(own_bits)) | bits >> own_bits << layers.bits; };
  std::vector<LayerTerm> terms;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    Words short_words;
    Words long_words;
    for (const auto& [word, coefficient] : parts[part]) {
      const bool is_long = std::ssize(word) > (is_diagonal(word) ? Layers::most_tabulated : Layers::most_sites);
      if (is_long && !is_diagonal(word)) return std::nullopt;
      (is_long ? long_words : short_words)[word] = coefficient;
    }
    for (const Words& words : {in_pauli_letters(short_words), long_words}) {
      for (const auto& [word, coefficient] : words) {
        const auto [flip, sign, mask, match, phase] = action_of(word, spins);
        if (std::popcount(flip) > Layers::most_flipped) return std::nullopt;
        if (coefficient.real() != 0)
          terms.push_back(
              {part, coefficient.real(), word, {padded(flip), padded(sign), padded(mask), padded(match), phase}});
      }
    }
  }
  return terms;
}

/// From the first site that a word flips to the last.
int range_of(const Word& word) {
  const auto flips = [](const Letter& letter) { return letter.name != 'Z'; };
  return std::find_if(word.rbegin(), word.rend(), flips)->site - std::find_if(word.begin(), word.end(), flips)->site;
}

/// Groups the terms that flip the same sites. Near bonds come before far ones, each kind in the order of the sites, so
/// that a lattice is sorted into few layers.
std::vector<FlipGroup> groups_of(const std::vector<LayerTerm>& terms) {
  std::map<std::pair<int, Bits>, std::vector<FlipGroup>> by_flip;
  for (const LayerTerm& term : terms) {
    const Bits flip = term.action.flip;
    if (flip == 0) continue;
    const Bits support = support_of(term.action);
    std::vector<FlipGroup>& alike = by_flip[{range_of(term.word), flip}];
    auto group = std::find_if(alike.begin(), alike.end(), [&](const FlipGroup& other) {
      return std::popcount(other.support | support) <= Layers::most_sites;
    });
    if (group == alike.end()) group = alike.insert(group, {flip});
    group->support |= support;
    group->terms.push_back(term);
  }
  std::vector<FlipGroup> groups;
  for (auto& entry : by_flip) std::move(entry.second.begin(), entry.second.end(), std::back_inserter(groups));
  return groups;
}

template <class Terms>
Layer& first_that_fits(std::vector<Layer>& layers, const Terms& terms) {
  const auto found = std::find_if(layers.begin(), layers.end(), [&](const Layer& layer) { return fits(layer, terms); });
  return found != layers.end() ? *found : layers.emplace_back();
}

/// Keeps the ZZ of an exchange with its XX + YY, where the error of the splitting is least. Returns whether it did.
bool join_bond(std::vector<Layer>& layers, const LayerTerm& term) {
  const auto is_its_bond = [&](const FlipGroup& gate) { return gate.flip == support_of(term.action); };
  for (Layer& layer : layers) {
    if (std::any_of(layer.gates.begin(), layer.gates.end(), is_its_bond) && fits(layer, term)) {
      layer.diagonal.push_back(term);
      return true;
    }
  }
  return false;
}

/// Gives the diagonal terms a layer of their own, unless they commute with another, or are fields that can join those
/// of their sites.
void place_diagonal(std::vector<Layer>& layers, const std::vector<LayerTerm>& terms) {
  auto home = std::find_if(layers.begin(), layers.end(), [&](const Layer& layer) { return fits(layer, terms); });
  if (home == layers.end()) {
    home = std::find_if(layers.begin(), layers.end(), [&](const Layer& layer) {
      return !layer.fields.empty() && std::all_of(terms.begin(), terms.end(), [&](const LayerTerm& term) {
        return term.word.size() == 1 ? commute(layer.gates, term) : fits(layer, term);
      });
    });
  }
  if (home == layers.end()) home = layers.emplace(layers.begin());
  for (const LayerTerm& term : terms) {
    const auto field = std::find_if(home->fields.begin(), home->fields.end(),
                                    [&](const FlipGroup& group) { return group.flip == support_of(term.action); });
    (field != home->fields.end() ? field->terms : home->diagonal).push_back(term);
  }
}

std::vector<Layer> sort_into_layers(const std::vector<LayerTerm>& terms) {
  std::vector<Layer> layers;
  std::vector<FlipGroup> fields;
  for (FlipGroup& group : groups_of(terms)) {
    std::vector<FlipGroup>& home =
        std::has_single_bit(group.support) ? fields : first_that_fits(layers, group.terms).gates;
    home.push_back(std::move(group));
  }
  if (!fields.empty()) first_that_fits(layers, fields).fields = fields;
  std::vector<LayerTerm> diagonal;
  for (const LayerTerm& term : terms)
    if (term.action.flip == 0 && !join_bond(layers, term)) diagonal.push_back(term);
  place_diagonal(layers, diagonal);
  // The middle of a stage is passed once, and its ends merge with those of the next slice, which fields cannot.
  std::stable_partition(layers.begin(), layers.end(), [](const Layer& layer) { return layer.fields.empty(); });
  return layers;
}

/// The sum with X, Y, Z renamed to Y, Z, X that many times. Nothing if a long word has other letters.
std::optional<Words> turned(const Words& sum, int turns) {
  if (turns == 0) return sum;
  for (const auto& term : sum) {
    const auto is_pauli = [](const Letter& letter) { return letter.name >= 'X'; };
    if (std::ssize(term.first) > Layers::most_sites && !std::all_of(term.first.begin(), term.first.end(), is_pauli))
      return std::nullopt;
  }
  Words result;
  for (const auto& [word, coefficient] : in_pauli_letters(sum)) {
    Word renamed = word;
    for (Letter& letter : renamed) letter.name = static_cast<char>('X' + (letter.name - 'X' + turns) % 3);
    result[renamed] = coefficient;
  }
  return result;
}

/// The rotation of every site about (1, 1, 1) by that many thirds of a circle.
Layer turn_of(int spins, const Layers& layers) {
  Words fields;
  for (int site = 0; site < spins; ++site)
    for (const char name : {'X', 'Y', 'Z'}) fields[{{site, name}}] = layers.turns * std::numbers::pi / std::sqrt(27.0);
  return sort_into_layers(*terms_of({&fields, 1}, spins, layers)).front();
}

/// Roughly the sweeps of a stage, in fields on one site. It depends on neither the processor nor the ranks.
std::size_t effort_of(const std::vector<LayerTerm>& terms) {
  std::size_t effort = 0;
  for (const FlipGroup& group : groups_of(terms)) effort += std::has_single_bit(group.support) ? 1 : 3;
  return effort;
}

}  // namespace
}  // namespace splitting

std::optional<Layers> find_layers(std::span<const HermitianOperator> parts, const Space& space) {
  if (space.spins() == 0 || space.spins() > splitting::most_spins || space.is_reduced()) return std::nullopt;
  if (!std::all_of(parts.begin(), parts.end(), [](const HermitianOperator& part) { return part.only_words(); }))
    return std::nullopt;
  Layers layers;
  layers.leading_sites = space.leading_sites();
  layers.size = splitting::bit(space.spins() - layers.leading_sites);
  // A leading site that is flipped trades places with one of this rank's own.
  layers.bits = std::max(space.spins() - layers.leading_sites,
                         splitting::most_row_bits + (layers.leading_sites > 0 ? Layers::most_flipped : 0));
  std::optional<std::vector<LayerTerm>> best;
  std::size_t least_effort = 0;
  for (int turns = 0; turns < 3; ++turns) {
    std::vector<Words> sums;
    for (const HermitianOperator& part : parts)
      if (auto sum = splitting::turned(part.words, turns)) sums.push_back(std::move(*sum));
    auto terms = sums.size() == parts.size() ? splitting::terms_of(sums, space.spins(), layers) : std::nullopt;
    if (!terms) continue;
    const std::size_t effort = splitting::effort_of(*terms) + (turns > 0 ? space.spins() : 0);
    if (best && effort >= least_effort) continue;
    best = std::move(terms);
    least_effort = effort;
    layers.turns = turns;
  }
  if (!best) return std::nullopt;
  layers.list = splitting::sort_into_layers(*best);
  if (layers.turns > 0) layers.turn = splitting::turn_of(space.spins(), layers);
  return layers;
}

std::string Layers::describe() const {
  const auto counted = [](std::size_t count, const char* noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
  };
  std::string text = counted(list.size(), "layer");
  if (turns > 0) text += turns == 1 ? " in the basis of Y" : " in the basis of X";
  for (const Layer& layer : list) {
    std::vector<std::string> kinds;
    if (!layer.gates.empty()) kinds.push_back(counted(layer.gates.size(), "coupling"));
    if (!layer.fields.empty()) kinds.push_back("fields on " + counted(layer.fields.size(), "site"));
    if (!layer.diagonal.empty() || kinds.empty()) kinds.push_back(counted(layer.diagonal.size(), "diagonal term"));
    text += &layer == &list.front() ? ": " : " | ";
    for (const std::string& kind : kinds) text += &kind == &kinds.front() ? kind : ", " + kind;
  }
  return text;
}

}  // namespace ketsweep::detail
