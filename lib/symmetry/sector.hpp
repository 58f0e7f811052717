#pragma once

#include "symmetry/cell_operator.hpp"

namespace ketsweep::detail {

/// The states ψ with U·ψ = λ(U)·ψ for all U in a group, and Dicke states in each cell, for one or several characters λ.
///
/// It has a row for each character and each orbit on which such a state can be other than 0. The amplitude there is
/// √N·ψ(r), for an orbit of N states with the representative r. The others follow from ψ(s) = λ(U)·sign(U, s)·ψ(U·s).
class Sector {
 public:
  /// The rows of one character.
  struct Block {
    std::vector<Complex> character;
    /// In rising order. Each is followed by the size of its stabiliser less 1, in the bits of an element.
    std::vector<std::uint64_t> representatives{};
  };

  Sector(Symmetries symmetries, Orbits orbits, std::vector<Block> blocks, double entries);

  [[nodiscard]] std::size_t size() const { return offsets_.back(); }
  /// About how many the operators have off the diagonal.
  [[nodiscard]] double entries() const { return entries_; }
  [[nodiscard]] double bytes() const { return 20 * static_cast<double>(size()); }
  [[nodiscard]] const Symmetries& symmetries() const { return symmetries_; }
  [[nodiscard]] const Orbits& orbits() const { return orbits_; }
  [[nodiscard]] std::size_t blocks() const { return blocks_.size(); }
  [[nodiscard]] const std::vector<Complex>& character(std::size_t block) const { return blocks_[block].character; }

  struct Row {
    std::size_t block;
    Packed state;
    double stabiliser;  ///< its size, |G|/N
  };
  [[nodiscard]] Row row(std::size_t number) const;

  /// ψ(state) = phase·√(stabiliser/|G|)·amplitude[row]
  struct Place {
    std::size_t row;
    Complex phase;
    double stabiliser;
  };
  /// Nothing if the block has no row for the state's orbit.
  [[nodiscard]] std::optional<Place> locate(std::size_t block, Packed state) const;

  /// Calls visit(column, factor, shares) for each entry of the row besides op.diagonal(). Its value is factor·shares.
  template <class Visit>
  void for_row(const CellOperator& op, std::size_t number, Shares& room, const Visit& visit) const {
    const Row own = row(number);
    op.for_row(own.state, room, [&](Packed other, const Shares& shares) {
      const auto place = locate(own.block, other);
      if (!place) return;
      const bool same_size = place->stabiliser == own.stabiliser;
      visit(place->row, same_size ? place->phase : place->phase * std::sqrt(place->stabiliser / own.stabiliser),
            shares);
    });
  }

 private:
  /// Where the representatives with each value of the leading bits begin, and the order of their rows.
  struct Directory {
    int shift = 0;
    std::vector<std::uint32_t> starts;
    std::vector<std::uint32_t> rows;    ///< of the representatives
    std::vector<std::uint32_t> places;  ///< the inverse of that
  };

  void order_rows(const Block& block, Directory& directory) const;

  Symmetries symmetries_;
  Orbits orbits_;
  std::vector<Block> blocks_;
  std::vector<Directory> directories_;
  std::vector<std::size_t> offsets_{0};
  double entries_;
};

/// Of a reduced space, as "the 12 basis states that can be reached".
std::string describe_reduction(const Space& space);

}  // namespace ketsweep::detail
