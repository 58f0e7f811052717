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

constexpr double most_units_expanded = 1 << 16;

const Square& square_of(char name) {
  if (name == 0) throw Error("a letter of a site with levels was taken for that of a spin");
  return squares[names.find(name)];
}

Complex inner(const Square& a, const Square& b) {
  Complex sum;
  for (std::size_t k = 0; k < a.size(); ++k) sum += std::conj(a[k]) * b[k];
  return sum;
}

/// left·right as a number times a letter. All entries are 0, ±1 or ±i, so the arithmetic is exact.
std::pair<Complex, char> multiply_names(char left, char right) {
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

void expand(Words& sum, const Word& word, std::size_t position, Word& paulis, Complex coefficient) {
  if (position == word.size()) return add_word(sum, paulis, coefficient);
  for (std::size_t p = 0; p < pauli_count; ++p) {
    const Complex share = inner(squares[p], square_of(word[position].name)) / 2.0;
    if (share == 0.0) continue;
    if (p > 0) paulis.push_back({word[position].site, names[p]});
    expand(sum, word, position + 1, paulis, coefficient * share);
    if (p > 0) paulis.pop_back();
  }
}

/// A band as a sum of |m><n| and the identity, which is the empty word.
Words in_units(const Letter& letter) {
  const Band& band = *letter.band;
  const double constant = band.shift == 0 ? band.values.front() : 0;
  Words sum;
  add_word(sum, {}, constant);
  for (std::size_t n = 0; n < band.values.size(); ++n) {
    if (band.values[n] == constant) continue;
    Band unit{band.shift,
              std::vector<double>(band.values.size()),
              {fmt::format("[{}, {}]", n, static_cast<int>(n) + band.shift)}};
    unit.values[n] = 1;
    sum[{{letter.site, 0, std::make_shared<const Band>(std::move(unit))}}] = band.values[n] - constant;
  }
  return sum;
}

}  // namespace

void add_word(Words& sum, const Word& word, Complex coefficient) {
  const auto entry = sum.try_emplace(word).first;
  entry->second += coefficient;
  if (entry->second == 0.0) sum.erase(entry);
}

std::pair<Complex, Letter> multiply(const Letter& left, const Letter& right) {
  if (!left.band) {
    const auto [number, name] = multiply_names(left.name, right.name);
    return {number, {left.site, name}};
  }
  const auto product = std::make_shared<const Band>(*left.band * *right.band);
  return {product->size() == 0 ? 0.0 : 1.0, {left.site, 0, product}};
}

Words in_canonical_letters(const Words& sum) {
  if (sum.empty() || sum.rbegin()->first.empty() || !sum.rbegin()->first.front().band) return in_pauli_letters(sum);
  Words result;
  for (const auto& [word, coefficient] : sum) {
    std::vector<Words> letters;
    double count = 1;
    for (const Letter& letter : word) count *= static_cast<double>(letters.emplace_back(in_units(letter)).size());
    if (count > most_units_expanded) {
      add_word(result, word, coefficient);
    } else {
      add_products(result, letters, coefficient);
    }
  }
  return result;
}

void add_products(Words& sum, const std::vector<Words>& factors, Complex coefficient) {
  Word word;
  const auto choose = [&](const auto& self, std::size_t next, Complex number) -> void {
    if (next == factors.size()) return add_word(sum, word, number);
    for (const auto& [letters, share] : factors[next]) {
      word.insert(word.end(), letters.begin(), letters.end());
      self(self, next + 1, number * share);
      word.resize(word.size() - letters.size());
    }
  };
  choose(choose, 0, coefficient);
}

Words in_pauli_letters(const Words& sum) {
  Words result;
  for (const auto& [word, coefficient] : sum) {
    const auto other = [](const Letter& letter) { return names.find(letter.name) >= pauli_count; };
    if (std::count_if(word.begin(), word.end(), other) > most_letters_expanded) {
      add_word(result, word, coefficient);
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
    for (Letter& letter : mirrored) {
      if (letter.name == 'P' || letter.name == 'M') letter.name = letter.name == 'P' ? 'M' : 'P';
      if (letter.band && letter.band->shift != 0) letter.band = std::make_shared<const Band>(transposed(*letter.band));
    }
    result[mirrored] = std::conj(coefficient);
  }
  return result;
}

bool is_own_adjoint(const Word& word) {
  return std::ranges::none_of(word, [](const Letter& letter) {
    return letter.name == 'P' || letter.name == 'M' || (letter.band && letter.band->shift != 0);
  });
}

double largest_coefficient(const Words& sum) {
  double largest = 0;
  for (const auto& term : sum) largest = std::max(largest, std::abs(term.second));
  return largest;
}

double size_of(const Word& word) {
  double size = 1;
  for (const Letter& letter : word) size *= letter.band ? letter.band->size() : 1;
  return size;
}

bool is_diagonal(const Word& word) {
  return std::all_of(word.begin(), word.end(), [](const Letter& letter) {
    if (letter.band) return letter.band->shift == 0;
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
  for (const auto& [site, name, band] : word) {
    if (!text.empty()) text += ' ';
    text += band          ? to_string(*band, site)
            : name == 'Q' ? fmt::format("P{0} M{0}", site)
                          : fmt::format("{}{}", name, site);
  }
  return text.empty() ? "I" : text;
}

std::string to_string(Complex number) {
  if (number.imag() == 0) return fmt::format("{:g}", number.real());
  return number.real() == 0 ? fmt::format("{:g}j", number.imag())
                            : fmt::format("({:g}{:+g}j)", number.real(), number.imag());
}

BitAction action_of(const Word& word, int spins) {
  BitAction action;
  for (const auto& [site, name, band] : word) {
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

LevelShifts shifts_of(const Word& word) {
  LevelShifts shifts;
  for (const Letter& letter : word)
    if (letter.band->shift != 0) shifts.emplace_back(letter.site, letter.band->shift);
  return shifts;
}

std::ptrdiff_t offset_of(const Word& word, const Space& space) {
  std::ptrdiff_t offset = 0;
  for (const Letter& letter : word)
    offset += letter.band->shift * static_cast<std::ptrdiff_t>(space.digit(letter.site).stride);
  return offset;
}

Matrix to_matrix(const Words& sum, const Space& space) {
  if (!space.has_levels()) return to_matrix(sum, space.spins());
  const auto size = static_cast<std::size_t>(space.dimension());
  std::vector<Matrix::Entry> entries;
  for (const auto& [word, coefficient] : sum) {
    const auto offset = static_cast<std::size_t>(offset_of(word, space));
    for (Basis::Limb row = 0; row < size; ++row)
      if (const double value = entry_in_row(word, {&row, 1}, space); value != 0)
        entries.push_back({row, row + offset, value * coefficient});
  }
  return {size, size, std::move(entries)};
}

}  // namespace ketsweep::detail
