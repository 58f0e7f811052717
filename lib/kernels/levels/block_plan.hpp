#pragma once

#include <span>
#include <vector>

#include "hilbert/words.hpp"
#include "kernels/levels/level_tiles.hpp"

namespace ketsweep::detail::bands {

/// Sums of words of bands, as the terms of one block of amplitudes.
///
/// The last few sites number the amplitudes of a block, and the outer sites number the blocks. A word is an outer
/// factor, which is one number for each block, times a profile over the block that is the same in all of them. So one
/// block's lists of terms serve every block, and the plan does not grow with the state.
class BlockPlan {
 public:
  /// One word, without its letters in the block.
  struct Member {
    std::size_t part;
    Complex coefficient;
    Word outer;
  };

  /// The words that have the same letters in the block, and read the same other block.
  struct Slot {
    std::vector<Member> members{};
    std::ptrdiff_t block_offset = 0;
    bool varies = false;  ///< from block to block
    bool is_complex = false;
  };

  using Profile = std::array<double, longest_tile>;

  /// What a Term is made from: Σ the value of a slot·its profile over a tile. Equal tiles share one.
  struct Recipe {
    std::vector<std::pair<std::size_t, Profile>> shares;
    std::ptrdiff_t offset;  ///< within the block
    Form form;
    bool is_common;    ///< it has no letter in the block
    std::size_t slot;  ///< of its first share; if that varies, there is no other

    [[nodiscard]] bool has_table() const { return form == complex_table || form == real_table; }
  };

  /// With `merge`, the slots that never vary and read the same amplitudes share their terms. Null parts are left out.
  BlockPlan(std::span<const Words* const> parts, const Space& space, bool merge);
  BlockPlan(const BlockPlan&) = delete;
  BlockPlan& operator=(const BlockPlan&) = delete;
  ~BlockPlan() = default;

  std::size_t length = 1;  ///< of a block
  int outer_sites = 0;
  std::vector<Slot> slots;
  std::vector<Recipe> recipes;         ///< in the order of their forms
  std::vector<std::uint32_t> varying;  ///< the recipes whose slots vary
  std::vector<Tile> tiles;

 private:
  void cut_into_tiles(const Space& space);

  std::vector<std::uint32_t> lists_;  ///< of all tiles
};

}  // namespace ketsweep::detail::bands
