#include "kernels/split_spins/layout.hpp"

#include <algorithm>
#include <set>

#include "core/parallel.hpp"

namespace ketsweep::detail::splitting {

Bits traded(Bits index, const Trades& trades) {
  for (const auto& [leading, own] : trades)
    if (std::has_single_bit(index & (leading | own))) index ^= leading | own;
  return index;
}

namespace {

bool has_gates(const Layers& layers) {
  return std::any_of(layers.list.begin(), layers.list.end(), [](const Layer& layer) { return !layer.gates.empty(); });
}

std::vector<Bits> inner_bits_for(const Layers& layers, const Layout& layout, int block_bits) {
  std::set<Bits> flips;
  for (const Layer& layer : layers.list)
    for (const auto* groups : {&layer.gates, &layer.fields})
      for (const FlipGroup& group : *groups) flips.insert(group.flip);
  for (const FlipGroup& field : layers.turn.fields) flips.insert(field.flip);
  const int size = std::min(layout.bits, std::max(block_bits, layout.row_bits() + Layers::most_flipped));

  std::vector<Bits> shapes;
  do {
    Bits inner = bits_below(layout.row_bits());
    for (const Bits flip : flips)
      if (std::popcount(inner | flip) <= size) inner |= flip;
    // Low bits make long runs in the memory. Gates need more shapes, and then it matters more that neighbours have bits
    // in common, so that they can share a region.
    while (std::popcount(inner) < size)
      inner |= has_gates(layers) && shapes.size() > 1 ? std::bit_floor(shapes.back() & ~inner) : lowest_of(~inner);
    std::erase_if(flips, [&](Bits flip) { return within(flip, inner); });
    shapes.push_back(inner);
  } while (!flips.empty());
  return shapes;
}

}  // namespace

int block_bits_for(const Layers& layers) {
  // The loops run almost as fast from the second cache as from the first, so large blocks win until their rows lie too
  // far apart. Then small blocks within regions take over: sooner for gates, which do less work on each cell.
  constexpr int small = 11;
  constexpr int large = 14;
  if (layers.bits >= (has_gates(layers) ? 20 : 22)) return small;
  return bit(layers.bits) < threaded_size ? layers.bits : std::min(large, layers.bits - 3);
}

std::vector<Shape> shapes_for(const Layers& layers, const Layout& layout, int block_bits) {
  std::vector<Shape> shapes;
  for (const Bits inner : inner_bits_for(layers, layout, block_bits)) {
    Shape& shape = shapes.emplace_back(Shape{inner});
    Bits spare = bits_below(layout.bits) & ~inner;
    for (Bits leading = inner & ~bits_below(layout.bits); leading != 0; leading &= leading - 1) {
      shape.trades.emplace_back(lowest_of(leading), std::bit_floor(spare));
      spare ^= std::bit_floor(spare);
    }
    Bits index = 0;
    do {
      shape.indices.push_back(index);
      shape.offsets.push_back(layout.offset(traded(index, shape.trades)));
      index = next_subset(index, inner & ~bits_below(layout.lane_bits));
    } while (index != 0);
  }
  return shapes;
}

}  // namespace ketsweep::detail::splitting
