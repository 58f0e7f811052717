#pragma once

#include <cstdint>
#include <vector>

#include "kernels/spin/spin_groups.hpp"

namespace ketsweep::detail {

/// How a product is blocked for the cache. Sizes are in bits of an amplitude's index.
struct Blocking {
  int cached_bits = 16;    ///< flips below this bit find their partner in the cache, in a plain pass over the vector
  int gathered_bits = 5;   ///< a further pass copies 2^gathered_bits far-apart chunks together, and flips among them
  int least_gathered = 3;  ///< fewer far flips than this are cheaper to read from memory than a further pass
};

/// One pass over the vector, block by block.
struct SpinPass {
  struct Entry {
    SpinGroup group;
    std::size_t output;      ///< the sum that it adds to
    std::size_t rank;        ///< SpinGroup::rank()
    std::size_t block_flip;  ///< in a gathered block, the flip of a chunk's number that gives its partner
  };

  bool gathers = false;
  std::uint64_t block_bits = 0;  ///< the bits, above the chunk, that vary within a block
  std::vector<Entry> entries;    ///< ordered by output, then rank
};

/// Shares out the groups of each output among passes. The first pass gathers nothing.
std::vector<SpinPass> plan_passes(std::vector<std::vector<SpinGroup>> outputs, int spins, const Blocking& blocking);

/// Spreads the low bits of `value` over the set bits of `mask`.
std::uint64_t deposit_bits(std::uint64_t value, std::uint64_t mask);

}  // namespace ketsweep::detail
