#pragma once

#include "symmetry/orbits.hpp"

namespace ketsweep::detail {

/// Sums of words, averaged over a group and its twins, as they act on packed states. Within a sector an operator and
/// its average have the same entries.
class CellOperator {
 public:
  CellOperator(std::span<const Words* const> parts, const Orbits& orbits);

  /// Calls visit(column's state, shares) for each entry off the diagonal. `shares` is room for those of the parts.
  template <class Visit>
  void for_row(Packed state, Shares& shares, const Visit& visit) const {
    for (const Move& move : moves_) {
      if (move.is_constant) {
        visit((state ^ move.flip) + move.step, move.constant);
      } else if (shares_in(move, state, shares)) {
        visit((state ^ move.flip) + move.step, shares);
      }
    }
  }

  /// The parts that have a diagonal, in rising order.
  [[nodiscard]] std::vector<std::size_t> diagonal_parts() const;
  [[nodiscard]] double diagonal(std::size_t part, Packed state) const;
  /// The most entries that a row can have.
  [[nodiscard]] std::size_t moves() const { return moves_.size(); }

 private:
  struct Term {
    std::size_t part;
    Complex coefficient;
    Packed sign = 0;  ///< the bits whose parity negates it
    Packed mask = 0;  ///< it acts where these bits are `match`
    Packed match = 0;
    std::vector<std::pair<Orbits::Field, std::vector<double>>> tables{};

    [[nodiscard]] double factor_in(Packed state) const {
      auto factor =
          static_cast<double>(static_cast<int>((state & mask) == match) * (1 - 2 * __builtin_parityll(state & sign)));
      for (const auto& [field, values] : tables) factor *= values[field.in(state)];
      return factor;
    }
  };
  /// The terms that change a state in the same way.
  struct Move {
    Packed flip = 0;
    Packed step = 0;  ///< modulo 2^64
    std::vector<Term> terms{};
    bool is_constant = false;
    Shares constant{};
  };

  static std::vector<Move> moves_of(std::size_t part, const Word& word, Complex coefficient, const Orbits& orbits);
  static bool shares_in(const Move& move, Packed state, Shares& shares);

  std::vector<Move> moves_;
  std::vector<std::vector<Term>> diagonals_;
};

}  // namespace ketsweep::detail
