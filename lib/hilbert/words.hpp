#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "hilbert/band.hpp"
#include "hilbert/space.hpp"
#include "ketsweep/matrix.hpp"

namespace ketsweep::detail {

/// An operator on one site. Among spins ½ it has a name: beside the user's letters there is Q = |0><0|, which closes
/// them under products. In a space with more levels it is a band, on every site, and its name is 0.
struct Letter {
  int site;
  char name;
  std::shared_ptr<const Band> band{};

  [[nodiscard]] int levels() const { return band ? band->levels() : 2; }

  std::weak_ordering operator<=>(const Letter& other) const {
    if (site != other.site) return site <=> other.site;
    return name != other.name || band == other.band ? name <=> other.name : compare(*band, *other.band);
  }
  bool operator==(const Letter& other) const { return std::is_eq(*this <=> other); }
};

/// Whether it takes an oscillator of three levels or more up its ladder.
inline bool raises(const Letter& letter) {
  return letter.levels() > 2 && letter.band->shift < 0 && letter.band->is_ladder();
}

/// A product of letters on different sites, in the order of the sites. The empty word is the identity.
using Word = std::vector<Letter>;
/// A sum of words with their coefficients.
using Words = std::map<Word, Complex>;

/// What each of several operators adds to one entry: its number, and the value.
using Share = std::pair<std::size_t, Complex>;
using Shares = std::vector<Share>;

inline std::vector<const Words*> pointers_to(const std::vector<Words>& sums) {
  std::vector<const Words*> pointers;
  pointers.reserve(sums.size());
  for (const Words& sum : sums) pointers.push_back(&sum);
  return pointers;
}

/// The changes of level that a word of bands makes, as sites and their shifts.
using LevelShifts = std::vector<std::pair<int, int>>;
LevelShifts shifts_of(const Word& word);

/// Adds to a word's coefficient, and drops the word if that leaves 0.
void add_word(Words& sum, const Word& word, Complex coefficient);

/// Adds coefficient times the product of sums on different sites, which come in the order of their sites.
void add_products(Words& sum, const std::vector<Words>& factors, Complex coefficient);

/// left·right on one site, as a number times a letter. The number may be 0.
std::pair<Complex, Letter> multiply(const Letter& left, const Letter& right);

/// The same sum in X, Y and Z alone, where equal operators have equal words. A word with many of the other letters
/// stays as it is, since each of them doubles the terms.
Words in_pauli_letters(const Words& sum);
/// The same for any space. Bands become |m><n|, but for |0><0|, whose place the identity takes.
Words in_canonical_letters(const Words& sum);

Words adjoint(const Words& sum);
bool is_own_adjoint(const Word& word);
double largest_coefficient(const Words& sum);
/// The norm of the word: 1 for spins.
double size_of(const Word& word);
bool is_diagonal(const Word& word);
/// The sites that the sum acts on, in order.
std::vector<int> sites_of(const Words& sum);
/// The sum with sites[i] renamed to i.
Words on_own_sites(const Words& sum, const std::vector<int>& sites);
std::string to_string(const Word& word);
/// To six digits.
std::string to_string(Complex number);

/// The action of a word of spins on amplitudes: (Wx)[i] = phase·(−1)^popcount(i & sign)·x[i ^ flip] where (i & mask) ==
/// match.
struct BitAction {
  std::uint64_t flip = 0;
  std::uint64_t sign = 0;
  std::uint64_t mask = 0;
  std::uint64_t match = 0;
  Complex phase = 1;
};
BitAction action_of(const Word& word, int spins);

Matrix to_matrix(const Words& sum, int spins);
/// On all the states of the space's sites.
Matrix to_matrix(const Words& sum, const Space& space);

/// The one entry that a word of bands can have in the row of a basis state.
inline double entry_in_row(const Word& word, Basis::Index row, const Space& space) {
  double value = 1;
  for (const Letter& letter : word) value *= letter.band->values[space.digit(letter.site).in(row)];
  return value;
}
/// Its column minus its row, in a space whose indices have one limb.
std::ptrdiff_t offset_of(const Word& word, const Space& space);

}  // namespace ketsweep::detail
