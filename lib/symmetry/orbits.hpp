#pragma once

#include <cstdint>

#include "symmetry/symmetries.hpp"

namespace ketsweep::detail {

/// A state of every cell in one number, with the first cell highest. A lone site has its level there, and a cell of
/// twins the number of its ones.
using Packed = std::uint64_t;

/// The action of a group on packed states. An orbit is known by its least state, the representative.
class Orbits {
 public:
  struct Field {
    int shift;
    Packed mask;
    int twins;
    int states;

    [[nodiscard]] std::size_t in(Packed state) const { return state >> shift & mask; }
  };
  /// The least and the greatest state of each cell.
  using Ranges = std::vector<std::pair<std::size_t, std::size_t>>;

  Orbits(const Symmetries& symmetries, const Space& space);

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
  [[nodiscard]] std::size_t cell_of(int site) const { return cell_of_[site]; }
  /// The elements as maps of the cells.
  [[nodiscard]] const std::vector<SiteMap>& elements() const { return elements_; }
  /// The bits that the number of an element takes.
  [[nodiscard]] int element_bits() const { return element_bits_; }
  [[nodiscard]] Ranges full_ranges() const;

  [[nodiscard]] Packed image(std::size_t element, Packed state) const;
  /// The representative, and an element that takes the state there.
  [[nodiscard]] std::pair<Packed, std::size_t> representative(Packed state) const;
  /// U·|state> = sign·|image>
  [[nodiscard]] double sign(std::size_t element, Packed state) const {
    return elements_[element].flip.z && __builtin_parityll(state & lowest_bits_) != 0 ? -1 : 1;
  }
  /// The elements that leave the state as it is.
  void stabiliser(Packed state, std::vector<std::uint32_t>& elements) const;

  using Visit = std::function<bool(Packed, std::span<const std::uint32_t> stabiliser)>;
  /// Visits the representatives within the ranges, in rising order, as long as that returns true.
  [[nodiscard]] bool scan(const Ranges& ranges, const Visit& visit) const;

 private:
  /// Some neighbouring cells. The key of an image is the XOR of one entry from each chunk's table.
  struct Chunk {
    int shift;
    Packed mask;
    std::size_t first_cell;
    std::size_t end_cell;
    std::vector<std::uint64_t> keys{};       ///< for each state of the chunk, `width_` elements
    std::vector<std::uint64_t> open_bits{};  ///< for each element, the bits of a key that the later chunks set
  };
  class Scan;

  void tabulate();
  [[nodiscard]] const std::uint64_t* keys_in(const Chunk& chunk, Packed state) const {
    return chunk.keys.data() + (state >> chunk.shift & chunk.mask) * width_;
  }

  std::vector<Field> fields_;
  std::vector<std::size_t> cell_of_;
  std::vector<SiteMap> elements_;
  std::vector<Chunk> chunks_;
  Packed lowest_bits_ = 0;
  int element_bits_;
  std::size_t width_;
};

}  // namespace ketsweep::detail
