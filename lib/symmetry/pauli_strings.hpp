#pragma once

#include <cstdint>
#include <vector>

#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// A product of I, Z, X and Y as 0, 1, 2 and 3, in two bits for each spin with the first spin highest. With x for the
/// upper bit and z for the lower, a letter is i^(x·z)·X^x·Z^z.
using PauliString = std::uint64_t;
inline constexpr int most_spins_in_string = 32;
inline constexpr PauliString z_bits = 0x5555555555555555;

inline int shift_in_string(int site, int spins) { return 2 * (spins - 1 - site); }
/// Whether it has no letters but X, Y and Z.
bool is_pauli_string(const Word& word);
PauliString string_of(const Word& word, int spins);

/// A part of the generator as it acts on expectation values: d<P>/dt = Σ value·<P'>.
class StringMoves {
 public:
  /// in_pauli_letters() must leave only Pauli strings of the part's words.
  StringMoves(const LindbladPart& part, int spins);

  /// Appends each P' with its value.
  void add_row(PauliString string, std::vector<std::pair<PauliString, double>>& row) const;

 private:
  struct Term {
    PauliString sign;  ///< the bits whose parity negates it
    Complex coefficient;
  };
  /// The terms that change a string in the same way.
  struct Move {
    PauliString change;
    std::vector<Term> terms{};
    double rounding = 0;  ///< of their sum
  };

  std::vector<Move> moves_;
};

}  // namespace ketsweep::detail
