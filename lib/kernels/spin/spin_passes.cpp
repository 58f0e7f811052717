#include "kernels/spin/spin_passes.hpp"

#include <algorithm>
#include <bit>

#include "core/parallel.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::uint64_t above_chunk = ~std::uint64_t{chunk_size - 1};

std::uint64_t bits_below(int bit) { return (std::uint64_t{1} << bit) - 1; }

std::size_t extract_bits(std::uint64_t value, std::uint64_t mask) {
  std::size_t result = 0;
  for (std::size_t place = 1; mask != 0; mask &= mask - 1, place *= 2)
    if ((value & mask & -mask) != 0) result |= place;
  return result;
}

bool covers(std::uint64_t block_bits, const SpinPass::Entry& entry) {
  return (entry.group.shape().flip & above_chunk & ~block_bits) == 0;
}

/// Takes in the bits of the farthest flips for as long as they fit.
std::uint64_t choose_block(const std::vector<SpinPass::Entry>& entries, int most_bits) {
  std::vector<std::uint64_t> flips;
  flips.reserve(entries.size());
  for (const auto& entry : entries) flips.push_back(entry.group.shape().flip & above_chunk);
  std::sort(flips.rbegin(), flips.rend());
  std::uint64_t bits = 0;
  for (const std::uint64_t flip : flips)
    if (std::popcount(bits | flip) <= most_bits) bits |= flip;
  return bits;
}

}  // namespace

std::uint64_t deposit_bits(std::uint64_t value, std::uint64_t mask) {
  std::uint64_t result = 0;
  for (; value != 0 && mask != 0; mask &= mask - 1, value /= 2)
    if (value % 2 != 0) result |= mask & -mask;
  return result;
}

std::vector<SpinPass> plan_passes(std::vector<std::vector<SpinGroup>> outputs, int spins, const Blocking& blocking) {
  std::vector<SpinPass> passes(1);
  passes[0].block_bits = bits_below(spins) & (block_size - 1) & above_chunk;
  auto waiting = std::vector<SpinPass::Entry>();
  for (std::size_t output = 0; output < outputs.size(); ++output) {
    for (SpinGroup& group : outputs[output]) {
      const std::size_t rank = group.rank();
      waiting.push_back({std::move(group), output, rank, 0});
    }
  }
  std::stable_sort(waiting.begin(), waiting.end(), [](const auto& a, const auto& b) {
    return std::pair(a.output, a.rank) < std::pair(b.output, b.rank);
  });

  while (true) {
    const std::uint64_t bits = choose_block(waiting, blocking.gathered_bits);
    const auto far = std::count_if(waiting.begin(), waiting.end(), [&](const auto& entry) {
      return covers(bits, entry) && entry.group.shape().flip > bits_below(blocking.cached_bits);
    });
    if (far < blocking.least_gathered) break;
    const auto moved = std::stable_partition(waiting.begin(), waiting.end(), [&](const auto& entry) {
      return !covers(bits, entry) || (entry.group.shape().flip & bits) == 0;
    });
    passes.push_back({true, bits, {std::make_move_iterator(moved), std::make_move_iterator(waiting.end())}});
    waiting.erase(moved, waiting.end());
    for (auto& entry : passes.back().entries) entry.block_flip = extract_bits(entry.group.shape().flip, bits);
  }
  passes[0].entries = std::move(waiting);
  return passes;
}

}  // namespace ketsweep::detail
