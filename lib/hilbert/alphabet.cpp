#include "hilbert/alphabet.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/failure.hpp"
#include "hilbert/letter_names.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {
namespace {

// A longer sum on one site gives up the names of its letters, for one or two bands on each diagonal.
constexpr std::size_t most_named_bands = 32;

void add_band(Words& sum, int site, Band band, Complex coefficient) {
  if (band.size() == 0) return;
  if (band.is_identity()) return add_word(sum, {}, coefficient);
  add_word(sum, {{site, 0, std::make_shared<const Band>(std::move(band))}}, coefficient);
}

Words built_in_for_spin(const std::string& name, int site) {
  if (name == "I") return {{{}, 1}};
  if (name.size() == 1 && name != "A") return {{{{site, name.front()}}, 1}};
  if (name == "A" || name == "Sp") return {{{{site, 'P'}}, 1}};
  if (name == "Ad" || name == "Sm") return {{{{site, 'M'}}, 1}};
  return {{{{site, static_cast<char>(name.back() - 'x' + 'X')}}, 0.5}};
}

Words built_in_for_levels(const std::string& name, int site, int levels) {
  if (name == "I") return {{{}, 1}};
  if (levels > 2 && name.size() == 1 && name != "A" && name != "N")
    refuse(
        "{0}{1} is for two levels, and site {1} has {2}. Use Sx, Sy, Sz, Sp or Sm for a spin; A, Ad or N for an "
        "oscillator, as in A{1} + Ad{1}; or a letter of your own, such as {{ ket = 0, bra = 1 }}",
        name, site, levels);
  const auto band = [&](const char* shown, int shift, const auto& value_at) {
    Band made{shift, std::vector<double>(static_cast<std::size_t>(levels)), {shown}};
    for (int n = 0; n + shift < levels; ++n) made.values[n] = value_at(n);
    return made;
  };
  Words sum;
  if (name == "N") {
    add_band(sum, site, band("N", 0, [](int n) { return n; }), 1);
  } else if (name == "Z" || name == "Sz") {
    const double unit = name == "Z" ? 1 : 0.5;
    add_band(sum, site, band(name.c_str(), 0, [&](int n) { return unit * (levels - 1 - 2 * n); }), 1);
  } else if (name.front() == 'A') {
    const Band lower = band("A", 1, [](int n) { return std::sqrt(n + 1.0); });
    add_band(sum, site, name == "A" ? lower : transposed(lower), 1);
  } else {
    // <m + 1|Sp|m> = √((s − m)(s + m + 1)), with m = s − n − 1 in the column of row n.
    const bool pauli = name.size() == 1;
    const Band raise = band(pauli ? "P" : "Sp", 1, [&](int n) { return std::sqrt((n + 1.0) * (levels - 1 - n)); });
    const char axis = pauli ? name.front() : static_cast<char>(name.back() - 'a' + 'A');
    const Complex share = (axis == 'Y' ? Complex(0, -1) : 1) * (pauli || axis == 'P' || axis == 'M' ? 1 : 0.5);
    if (axis != 'M') add_band(sum, site, raise, share);
    if (axis != 'P') add_band(sum, site, transposed(raise), std::conj(share));
  }
  return sum;
}

/// The real and the imaginary part of each diagonal.
Words bands_of(const std::vector<Matrix::Entry>& entries, const std::string& name, int site, int levels) {
  std::map<std::pair<int, bool>, std::vector<double>> diagonals;
  for (const auto& [row, column, value] : entries) {
    for (const bool imaginary : {false, true}) {
      const double part = imaginary ? value.imag() : value.real();
      if (part == 0) continue;
      auto& values = diagonals[{static_cast<int>(column) - static_cast<int>(row), imaginary}];
      values.resize(static_cast<std::size_t>(levels));
      values[row] += part;
    }
  }
  Words sum;
  for (auto& [key, values] : diagonals) {
    const auto [shift, imaginary] = key;
    const std::string remark = fmt::format("[{}diagonal {}]", imaginary ? "imaginary " : "", shift);
    add_band(sum, site, {shift, std::move(values), {diagonals.size() > 1 ? name + remark : name}},
             imaginary ? Complex(0, 1) : 1);
  }
  return sum;
}

Words with_fewer_bands(const Words& sum) {
  const Letter& any = sum.rbegin()->first.front();
  std::vector<Matrix::Entry> entries;
  bool is_ladder = false;
  for (const auto& [word, coefficient] : sum) {
    is_ladder = is_ladder || (!word.empty() && word[0].band->is_ladder());
    for (std::size_t n = 0; n < any.band->values.size(); ++n) {
      const double value = word.empty() ? 1 : word[0].band->values[n];
      if (value != 0) entries.push_back({n, word.empty() ? n : n + word[0].band->shift, value * coefficient});
    }
  }
  return bands_of(entries, is_ladder ? "A[and Ad, in a long product]" : "Product", any.site, any.levels());
}

}  // namespace

Words Alphabet::times(const Words& left, const Words& right) {
  Words product;
  for (const auto& [first, a] : left) {
    for (const auto& [second, b] : right) {
      if (first.empty() || second.empty()) {
        add_word(product, first.empty() ? second : first, a * b);
        continue;
      }
      work_ += first[0].levels() + 16;
      if (work_ > most_work)
        refuse("the operator is too large: its products of letters on one site take more than {} operations",
               most_work);
      const auto [number, letter] = multiply(first[0], second[0]);
      const bool is_identity = letter.band ? letter.band->is_identity() : letter.name == 'I';
      if (letter.band) require_finite(letter.band->size(), "an entry of a product of letters");
      add_word(product, is_identity ? Word{} : Word{letter}, number * a * b);
    }
  }
  return product.size() > most_named_bands ? with_fewer_bands(product) : product;
}

Words Alphabet::own_meaning(const std::string& name, const OwnLetter& given, int site) {
  const int levels = space_.levels(site);
  Words sum;
  if (const auto* text = std::get_if<std::string>(&given)) {
    const SpinOperator op = parse_one_site(*text);
    work_ += 16 * static_cast<double>(op.terms().size());
    if (work_ > most_work)
      refuse("the operator is too large: the letter {} has {} terms on each site", name, op.terms().size());
    for (SpinOperator::Term term : op.terms()) {
      for (SpinOperator::Factor& factor : term.factors) factor.site = site;
      add_term(sum, term, term.coefficient);
    }
    return sum;
  }
  std::vector<Matrix::Entry> entries;
  if (const auto* step = std::get_if<KetBra>(&given)) {
    if (std::max(step->ket, step->bra) >= levels)
      refuse("the letter {} is |{}><{}|, but site {} has the levels 0 to {}", name, step->ket, step->bra, site,
             levels - 1);
    entries.push_back({static_cast<std::size_t>(step->ket), static_cast<std::size_t>(step->bra), 1});
  } else {
    const auto& matrix = std::get<Matrix>(given);
    if (std::cmp_not_equal(matrix.rows(), levels))
      refuse("the letter {0} is a {1} x {1} matrix, but site {2} has {3} levels", name, matrix.rows(), site, levels);
    entries = matrix.entries();
  }
  if (space_.has_levels()) return bands_of(entries, name, site, levels);
  for (const auto& [row, column, value] : entries) sum[{{site, "QPMN"[2 * row + column]}}] = value;
  return sum;
}

const Words& Alphabet::meaning(const std::string& name, int site) {
  if (const auto known = meanings_.find({name, site}); known != meanings_.end()) return known->second;
  Words sum;
  if (is_built_in(name)) {
    sum = space_.has_levels() ? built_in_for_levels(name, site, space_.levels(site)) : built_in_for_spin(name, site);
  } else if (name.ends_with('\'')) {
    sum = adjoint(meaning(adjoint_name(name), site));
  } else if (const auto own = space_.letters().find(name); own != space_.letters().end()) {
    sum = own_meaning(name, own->second, site);
  } else {
    std::string others;
    for (const auto& letter : space_.letters()) others += ' ' + letter.first;
    refuse("{} is not one of the letters I X Y Z N P M A Ad C Cd Sx Sy Sz Sp Sm{}; system.letters can define it", name,
           others);
  }
  return meanings_[{name, site}] = std::move(sum);
}

void Alphabet::add_term(Words& sum, const SpinOperator::Term& term, Complex coefficient) {
  require_finite(coefficient, "a coefficient");
  if (space_.spins() > 0 && std::ranges::all_of(term.factors, is_spin_letter, &SpinOperator::Factor::letter)) {
    // Most terms of a long Hamiltonian are words already.
    Word word;
    for (const auto& [site, name] : term.factors)
      if (const Letter letter{space_.site(site), name.front()}; name != "I") word.push_back(letter);
    std::ranges::sort(word, {}, &Letter::site);
    if (std::ranges::adjacent_find(word, {}, &Letter::site) == word.end()) return add_word(sum, word, coefficient);
  }
  std::map<int, Words> on_site;
  for (const auto& [given, name] : term.factors) {
    const int site = space_.site(given);
    const Words& letter = meaning(name, site);
    const auto [place, fresh] = on_site.try_emplace(site, letter);
    if (!fresh) place->second = times(place->second, letter);
  }
  std::vector<Words> factors;
  double words = 1;
  for (auto& entry : on_site) words *= static_cast<double>(factors.emplace_back(std::move(entry.second)).size());
  if (words == 0) return;
  // A long word takes the memory of several short ones.
  added_words_ += (words - 1) * std::ceil(static_cast<double>(factors.size()) / 32);
  if (added_words_ > most_added_words)
    refuse(
        "the operator is too large: with letters such as Sx written as (Sp + Sm) / 2, it gains more terms than the "
        "limit of {}",
        most_added_words);
  add_products(sum, factors, coefficient);
}

// Jordan and Wigner's C_j = Z_0 ⋯ Z_(j−1)·|0><1|_j. Sites of more levels hold no fermions, and take no Z. On a site
// that the term does not name, the Zs of its fermions cancel in pairs.
std::optional<SpinOperator::Term> Alphabet::without_fermions(const SpinOperator::Term& term) const {
  const auto is_fermion = [&](const SpinOperator::Factor& factor) {
    const std::string stem = factor.letter.substr(0, factor.letter.find('\''));
    return (stem == "C" || stem == "Cd") && !space_.letters().contains(stem);
  };
  if (std::ranges::none_of(term.factors, is_fermion)) return std::nullopt;
  std::set<int> named;
  for (const SpinOperator::Factor& factor : term.factors) named.insert(space_.site(factor.site));
  SpinOperator::Term plain{term.coefficient, {}};
  std::vector<bool> is_odd(static_cast<std::size_t>(*named.rbegin()));
  for (const SpinOperator::Factor& factor : term.factors) {
    if (!is_fermion(factor)) {
      plain.factors.push_back(factor);
      continue;
    }
    const int site = space_.site(factor.site);
    if (space_.levels(site) != 2)
      refuse(
          "{0}{1} is a fermion, which needs two levels, and site {1} has {2}; give each spin of an orbital its own "
          "site",
          factor.letter, site, space_.levels(site));
    for (int before = 0; before < site; ++before) {
      if (space_.levels(before) != 2) continue;
      if (named.contains(before)) {
        plain.factors.push_back({before, "Z"});
      } else {
        is_odd[before].flip();
      }
    }
    plain.factors.push_back({site, factor.letter == "C" || factor.letter == "Cd'" ? "P" : "M"});
  }
  for (int site = 0; std::cmp_less(site, is_odd.size()); ++site)
    if (is_odd[site]) plain.factors.push_back({site, "Z"});
  return plain;
}

void Alphabet::add(Words& sum, const SpinOperator& op, Complex factor) {
  if (!op.terms().empty()) space_.require_sites("a sum of spin terms");
  for (const SpinOperator::Term& term : op.terms()) {
    const auto of_spins = without_fermions(term);
    add_term(sum, of_spins ? *of_spins : term, factor * term.coefficient);
  }
}

void Alphabet::add(Words& sum, const std::vector<int>& ket, const std::vector<int>& bra, Complex factor) {
  std::vector<Words> letters;
  letters.reserve(ket.size());
  for (int site = 0; site < space_.sites(); ++site)
    letters.push_back(own_meaning(fmt::format("[{}, {}]", ket[site], bra[site]), KetBra{ket[site], bra[site]}, site));
  add_products(sum, letters, factor);
}

}  // namespace ketsweep::detail
