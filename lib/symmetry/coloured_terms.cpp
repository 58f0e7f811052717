#include "symmetry/coloured_terms.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ketsweep::detail {

namespace {

// Couplings computed from distances or angles differ in their last few bits, more so under a sixth power.
constexpr double rounding_of_coefficients = 1e-13;
constexpr int most_letters_expanded = 2;

/// A sum, and the sum of the sizes of its terms, which sets its rounding error.
struct RoundedSum {
  Complex value;
  double size = 0;
};
using LetterList = std::vector<std::pair<int, int>>;
using RoundedTerms = std::vector<std::pair<LetterList, RoundedSum>>;

/// A flip turns N into 1 − N, so it shows as a symmetry only in Pauli's letters. Longer words would grow too many.
void add_in_pauli_letters(RoundedTerms& terms, LetterList letters, Complex coefficient) {
  const auto is_other = [](const auto& letter) { return letter.second < 'X'; };
  const auto others = std::ranges::count_if(letters, is_other);
  if (others == 0 || others > most_letters_expanded) {
    if (!letters.empty()) terms.emplace_back(std::move(letters), RoundedSum{coefficient, std::abs(coefficient)});
    return;
  }
  const auto letter = std::ranges::find_if(letters, is_other);
  const Words expanded = in_pauli_letters({{Word{{0, static_cast<char>(letter->second)}}, 1}});
  for (const auto& [word, factor] : expanded) {
    LetterList next = letters;
    const auto place = next.begin() + (letter - letters.begin());
    if (word.empty()) {
      next.erase(place);
    } else {
      place->second = static_cast<unsigned char>(word[0].name);
    }
    add_in_pauli_letters(terms, std::move(next), coefficient * factor);
  }
}

RoundedTerms rounded_terms(const Words& words, const Space& space, std::map<Letter, int>& bands) {
  RoundedTerms terms;
  for (const auto& [word, coefficient] : words) {
    LetterList letters;
    for (const Letter& letter : word)
      letters.emplace_back(
          letter.site, letter.band ? bands.try_emplace({0, 0, letter.band}, bands.size()).first->second : letter.name);
    if (!space.has_levels()) {
      add_in_pauli_letters(terms, std::move(letters), coefficient);
    } else if (!letters.empty()) {
      terms.emplace_back(std::move(letters), RoundedSum{coefficient, std::abs(coefficient)});
    }
  }
  std::ranges::stable_sort(terms, {}, &RoundedTerms::value_type::first);
  RoundedTerms joined;
  for (auto& [letters, sum] : terms) {
    if (joined.empty() || joined.back().first != letters) joined.emplace_back(std::move(letters), RoundedSum{});
    joined.back().second.value += sum.value;
    joined.back().second.size += sum.size;
  }
  return joined;
}

/// The numbers of the real and imaginary parts, in turn.
std::vector<int> colours_of(const RoundedTerms& terms) {
  std::vector<std::pair<double, std::size_t>> sizes;
  const auto part = [&](std::size_t i) {
    return i % 2 == 0 ? terms[i / 2].second.value.real() : terms[i / 2].second.value.imag();
  };
  const auto slack = [&](std::size_t i) { return rounding_of_coefficients * terms[i / 2].second.size; };
  for (std::size_t i = 0; i < 2 * terms.size(); ++i)
    if (std::abs(part(i)) > slack(i) / 16) sizes.emplace_back(std::abs(part(i)), i);
  std::ranges::sort(sizes);
  std::vector<int> colours(2 * terms.size());
  int colour = 0;
  double start = 0;
  for (const auto& [size, i] : sizes) {
    if (colour == 0 || size - start > slack(i)) {
      ++colour;
      start = size;
    }
    colours[i] = part(i) < 0 ? -colour : colour;
  }
  return colours;
}

std::uint64_t stirred(std::uint64_t hash, std::int64_t value) {
  hash = (hash + static_cast<std::uint64_t>(value) + 1) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

}  // namespace

ColouredTerms::ColouredTerms(std::span<const Words* const> parts, const Space& space)
    : terms_on_site_(space.sites()), fingerprints_(space.levels().begin(), space.levels().end()) {
  std::map<Letter, int> bands;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    RoundedTerms rounded = rounded_terms(*parts[part], space, bands);
    const std::vector<int> colours = colours_of(rounded);
    for (std::size_t i = 0; i < rounded.size(); ++i)
      if (colours[2 * i] != 0 || colours[2 * i + 1] != 0)
        terms_.push_back({{static_cast<int>(part), colours[2 * i], colours[2 * i + 1]}, std::move(rounded[i].first)});
  }
  if (!std::ranges::is_sorted(terms_)) std::ranges::sort(terms_);

  for (std::uint32_t i = 0; i < terms_.size(); ++i) {
    const auto& [colour, letters] = terms_[i];
    std::uint64_t hash = letters.size();
    for (const int number : colour) hash = stirred(hash, std::abs(number));
    for (const auto& [site, letter] : letters) {
      terms_on_site_[site].push_back(i);
      const int flipped = space.has_levels() ? letter : Flip{.x = true}.on_letter(static_cast<char>(letter)).second;
      fingerprints_[site] += stirred(hash, std::min(letter, flipped));
    }
  }

  std::vector<int> last_met_from(space.sites(), -1);
  for (int site = 0; site < space.sites(); ++site) {
    last_met_from[site] = site;
    std::uint64_t& hash = neighbourhoods_.emplace_back();
    for (const std::uint32_t i : terms_on_site_[site])
      for (const auto& letter : terms_[i].letters)
        if (std::exchange(last_met_from[letter.first], site) != site) hash += stirred(0, letter.first);
  }
}

bool ColouredTerms::are_twins(int first, int second) const {
  if (fingerprint(first) != fingerprint(second) || terms_on_site_[first].size() != terms_on_site_[second].size())
    return false;
  // Twins have the same neighbours, but for each other.
  if (neighbourhoods_[first] != neighbourhoods_[second] &&
      neighbourhoods_[first] - stirred(0, second) != neighbourhoods_[second] - stirred(0, first))
    return false;
  Term swapped;
  return std::ranges::all_of(terms_on_site_[first], [&](std::uint32_t i) {
    swapped = terms_[i];
    for (auto& [site, letter] : swapped.letters) site = site == first ? second : site == second ? first : site;
    std::ranges::sort(swapped.letters);
    return std::ranges::binary_search(terms_on_site_[second], swapped, {},
                                      [&](std::uint32_t j) -> const Term& { return terms_[j]; });
  });
}

ColouredTerms::Term ColouredTerms::flipped(Term term, Flip flip) {
  for (auto& [site, letter] : term.letters) {
    const auto [sign, name] = flip.on_letter(static_cast<char>(letter));
    letter = static_cast<unsigned char>(name);
    term.colour[1] *= sign;
    term.colour[2] *= sign;
  }
  std::ranges::sort(term.letters);
  return term;
}

bool ColouredTerms::is_kept_by(Flip flip) const {
  return std::ranges::all_of(terms_, [&](const Term& term) {
    const Term image = flipped(term, flip);
    return image == term || std::ranges::binary_search(terms_, image);
  });
}

}  // namespace ketsweep::detail
