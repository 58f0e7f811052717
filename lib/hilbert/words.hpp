#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/matrix.hpp"

namespace ketsweep::detail {

/// An operator on one site. Beside the user's letters there is Q = |0><0|, which closes them under products.
struct Letter {
  int site;
  char name;
  auto operator<=>(const Letter&) const = default;
};

/// A product of letters on different sites, in the order of the sites. The empty word is the identity.
using Word = std::vector<Letter>;
/// A sum of words with their coefficients.
using Words = std::map<Word, Complex>;

/// Adds factor·term to the sum, with the sites resolved and the letters of each site multiplied out.
void add_term(Words& sum, const SpinOperator::Term& term, Complex factor, const Space& space);

/// The same sum in X, Y and Z alone, where equal operators have equal words. A word with many of the other letters
/// stays as it is, since each of them doubles the terms.
Words in_pauli_letters(const Words& sum);

Words adjoint(const Words& sum);
double largest_coefficient(const Words& sum);
bool is_diagonal(const Word& word);
/// The sites that the sum acts on, in order.
std::vector<int> sites_of(const Words& sum);
/// The sum with sites[i] renamed to i.
Words on_own_sites(const Words& sum, const std::vector<int>& sites);
std::string to_string(const Word& word);

/// A word's action on amplitudes: (Wx)[i] = phase·(−1)^popcount(i & sign)·x[i ^ flip] where (i & mask) == match.
struct BitAction {
  std::uint64_t flip = 0;
  std::uint64_t sign = 0;
  std::uint64_t mask = 0;
  std::uint64_t match = 0;
  Complex phase = 1;
};
BitAction action_of(const Word& word, int spins);

Matrix to_matrix(const Words& sum, int spins);

}  // namespace ketsweep::detail
