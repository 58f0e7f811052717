#include "hilbert/words.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <set>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

using Square = std::array<Complex, 4>;  // row by row

constexpr std::string_view names = "IXYZNQPM";
constexpr std::array<Square, 8> squares{{{1, 0, 0, 1},
                                         {0, 1, 1, 0},
                                         {0, Complex(0, -1), Complex(0, 1), 0},
                                         {1, 0, 0, -1},
                                         {0, 0, 0, 1},
                                         {1, 0, 0, 0},
                                         {0, 1, 0, 0},
                                         {0, 0, 1, 0}}};
constexpr std::size_t pauli_count = 4;
constexpr int most_letters_expanded = 12;

const Square& square_of(char name) { return squares[names.find(name)]; }

Complex inner(const Square& a, const Square& b) {
  Complex sum;
  for (std::size_t k = 0; k < a.size(); ++k) sum += std::conj(a[k]) * b[k];
  return sum;
}

/// left·right as a number times a letter. All entries are 0, ±1 or ±i, so the arithmetic is exact.
std::pair<Complex, char> multiply(char left, char right) {
  const Square& a = square_of(left);
  const Square& b = square_of(right);
  const Square product{a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
                       a[2] * b[1] + a[3] * b[3]};
  for (const char name : names) {
    const Square& candidate = square_of(name);
    const Complex overlap = inner(candidate, product);
    if (std::norm(overlap) == (inner(candidate, candidate) * inner(product, product)).real())
      return {overlap / inner(candidate, candidate), name};
  }
  throw Error("the letters are not closed under products");
}

void accumulate(Words& sum, const Word& word, Complex coefficient) {
  const auto entry = sum.try_emplace(word).first;
  entry->second += coefficient;
  if (entry->second == 0.0) sum.erase(entry);
}

void expand(Words& sum, const Word& word, std::size_t position, Word& paulis, Complex coefficient) {
  if (position == word.size()) return accumulate(sum, paulis, coefficient);
  for (std::size_t p = 0; p < pauli_count; ++p) {
    const Complex share = inner(squares[p], square_of(word[position].name)) / 2.0;
    if (share == 0.0) continue;
    if (p > 0) paulis.push_back({word[position].site, names[p]});
    expand(sum, word, position + 1, paulis, coefficient * share);
    if (p > 0) paulis.pop_back();
  }
}

}  // namespace

void add_term(Words& sum, const SpinOperator::Term& term, Complex factor, const Space& space) {
  Complex coefficient = factor * term.coefficient;
  require_finite(coefficient, "a coefficient");
  std::map<int, char> letters;
  for (const auto& [site, letter] : term.factors) {
    const auto [place, fresh] = letters.try_emplace(space.site(site), letter);
    if (fresh) continue;
    const auto [number, name] = multiply(place->second, letter);
    coefficient *= number;
    place->second = name;
  }
  Word word;
  for (const auto& [site, name] : letters)
    if (name != 'I') word.push_back({site, name});
  accumulate(sum, word, coefficient);
}

Words in_pauli_letters(const Words& sum) {
  Words result;
  for (const auto& [word, coefficient] : sum) {
    const auto other = [](const Letter& letter) { return names.find(letter.name) >= pauli_count; };
    if (std::count_if(word.begin(), word.end(), other) > most_letters_expanded) {
      accumulate(result, word, coefficient);
    } else {
      Word paulis;
      expand(result, word, 0, paulis, coefficient);
    }
  }
  return result;
}

Words adjoint(const Words& sum) {
  Words result;
  for (const auto& [word, coefficient] : sum) {
    Word mirrored = word;
    for (Letter& letter : mirrored)
      if (letter.name == 'P' || letter.name == 'M') letter.name = letter.name == 'P' ? 'M' : 'P';
    result[mirrored] = std::conj(coefficient);
  }
  return result;
}

double largest_coefficient(const Words& sum) {
  double largest = 0;
  for (const auto& term : sum) largest = std::max(largest, std::abs(term.second));
  return largest;
}

bool is_diagonal(const Word& word) {
  return std::all_of(word.begin(), word.end(), [](const Letter& letter) {
    return square_of(letter.name)[1] == 0.0 && square_of(letter.name)[2] == 0.0;
  });
}

std::vector<int> sites_of(const Words& sum) {
  std::set<int> sites;
  for (const auto& term : sum)
    for (const Letter& letter : term.first) sites.insert(letter.site);
  return {sites.begin(), sites.end()};
}

Words on_own_sites(const Words& sum, const std::vector<int>& sites) {
  Words result;
  for (const auto& [word, coefficient] : sum) {
    Word renamed = word;
    for (Letter& letter : renamed)
      letter.site = static_cast<int>(std::lower_bound(sites.begin(), sites.end(), letter.site) - sites.begin());
    result[renamed] = coefficient;
  }
  return result;
}

std::string to_string(const Word& word) {
  std::string text;
  for (const auto& [site, name] : word) {
    if (!text.empty()) text += ' ';
    text += name == 'Q' ? fmt::format("P{0} M{0}", site) : fmt::format("{}{}", name, site);
  }
  return text.empty() ? "I" : text;
}

BitAction action_of(const Word& word, int spins) {
  BitAction action;
  for (const auto& [site, name] : word) {
    const std::uint64_t bit = std::uint64_t{1} << (spins - 1 - site);
    const Square& square = square_of(name);
    const Complex row_0 = square[0] + square[1];
    const Complex row_1 = square[2] + square[3];
    if (square[1] != 0.0 || square[2] != 0.0) action.flip |= bit;
    if (row_0 == -row_1) action.sign |= bit;
    if (row_0 == 0.0 || row_1 == 0.0) action.mask |= bit;
    if (row_0 == 0.0) action.match |= bit;
    action.phase *= row_0 == 0.0 ? row_1 : row_0;
  }
  return action;
}

Matrix to_matrix(const Words& sum, int spins) {
  const std::size_t size = std::size_t{1} << spins;
  std::vector<Matrix::Entry> entries;
  for (const auto& [word, coefficient] : sum) {
    const BitAction action = action_of(word, spins);
    for (std::size_t row = 0; row < size; ++row) {
      const double sign = std::popcount(row & action.sign) % 2 == 0 ? 1 : -1;
      if ((row & action.mask) == action.match)
        entries.push_back({row, row ^ action.flip, sign * action.phase * coefficient});
    }
  }
  return {size, size, std::move(entries)};
}

}  // namespace ketsweep::detail
