#include "kernels/splitting/layout.hpp"

#include <algorithm>
#include <set>

namespace ketsweep::detail::splitting {

Bits traded(Bits index, const Trades& trades) {
  for (const auto& [leading, own] : trades)
    if (std::has_single_bit(index & (leading | own))) index ^= leading | own;
  return index;
}

std::vector<Bits> inner_bits_for(const Layers& layers, const Layout& layout, int block_bits) {
  std::set<Bits> flips;
  for (const Layer& layer : layers.list)
    for (const auto* groups : {&layer.gates, &layer.fields})
      for (const FlipGroup& group : *groups) flips.insert(group.flip);
  const int size = std::min(layout.bits, std::max(block_bits, layout.row_bits() + Layers::most_flipped));
  std::vector<Bits> shapes;
  do {
    Bits inner = bits_below(layout.row_bits());
    for (const Bits flip : flips)
      if (std::popcount(inner | flip) <= size) inner |= flip;
    while (std::popcount(inner) < size) inner |= lowest_of(~inner);
    std::erase_if(flips, [&](Bits flip) { return within(flip, inner); });
    shapes.push_back(inner);
  } while (!flips.empty());
  return shapes;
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
