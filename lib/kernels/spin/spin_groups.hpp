#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "hilbert/words.hpp"
#include "kernels/spin/spin_tiles.hpp"

namespace ketsweep::detail {

inline bool parity(std::uint64_t bits) { return __builtin_parityll(bits) != 0; }

/// Terms that flip the same bits, with their summed coefficient in a small table.
///
/// Outside a tile, the signs of the terms depend on an index only through a few parities of its bits. These form the
/// key of a row of the table. A row is one number, or one per double of a tile if signs change inside it ("wide").
class SpinGroup {
 public:
  /// coefficient·weights[part]·(−1)^popcount(i & sign)
  struct Term {
    std::size_t part;
    double coefficient;
    std::uint64_t sign;
  };
  /// What all terms of a group share.
  struct Shape {
    std::uint64_t flip;
    std::uint64_t mask;  ///< the terms act only on chunks with (start & mask) == match
    std::uint64_t match;
    bool imaginary;
    auto operator<=>(const Shape&) const = default;
  };

  SpinGroup(const Shape& shape, bool wide) : shape_(shape), width_(wide ? tile_doubles : 1) {}

  /// Takes the term if it fits; the table may double in size for it only if `grow`.
  bool take(const Term& term, bool grow);
  /// Fills the table.
  void set(std::span<const double> weights);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] LoopKind kind() const;
  /// The group's place in the order that FlipTerms needs.
  [[nodiscard]] std::size_t rank() const {
    return (shape_.imaginary ? 0 : loop_kinds) + static_cast<std::size_t>(kind());
  }
  [[nodiscard]] bool vanishes() const { return vanishes_; }

  /// Its term for the chunk of `length` amplitudes at `start`, whose partner chunk is `source`.
  [[nodiscard]] FlipTerm term(const double* source, std::uint64_t start, std::size_t length) const {
    const std::size_t row = key(start);
    return {.source = source,
            .tile_flip = (shape_.flip & (length - tile_size)) * sizeof(Complex),
            .coefficient = table_[row],
            .table = table_.data(),
            .steps = steps_.data(),
            .key = static_cast<std::uint32_t>(row),
            .shuffle = static_cast<std::uint8_t>(shape_.flip % tile_size),
            .alike = ((keyed_bits_ | shape_.flip) & (strip_size - tile_size)) == 0};
  }

 private:
  /// Where the row of the tile that holds `index` starts. It is linear: key(a ^ b) = key(a) ^ key(b).
  [[nodiscard]] std::size_t key(std::uint64_t index) const {
    std::size_t row = 0;
    for (std::size_t j = 0; j < parities_.size(); ++j)
      row |= static_cast<std::size_t>(parity(index & parities_[j])) << j;
    return row * width_;
  }

  struct Member {
    Term term;
    std::size_t row;  ///< which parities make up its sign
  };

  Shape shape_;
  std::size_t width_;
  std::vector<std::uint64_t> parities_;
  std::uint64_t keyed_bits_ = 0;  ///< the bits in any of the parities
  std::vector<Member> members_;
  std::array<std::uint32_t, tiles_per_chunk> steps_{};
  std::vector<double> table_;
  bool vanishes_ = false;
};

/// Groups the terms of Σ weights[p]·parts[p].
std::vector<SpinGroup> group_terms(std::span<const Words* const> parts, int spins);

}  // namespace ketsweep::detail
