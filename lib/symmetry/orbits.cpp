#include "symmetry/orbits.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace ketsweep::detail {

namespace {

// A key is this bit, the image, and the element's number. Read as doubles, keys are normal numbers in the same order,
// and every processor has a SIMD minimum for those.
constexpr std::uint64_t key_bias = std::uint64_t{1} << most_packed_bits;
constexpr std::size_t keys_at_once = 8;
using KeyPair = std::uint64_t __attribute__((vector_size(16)));
using DoublePair = double __attribute__((vector_size(16)));

}  // namespace

Orbits::Orbits(const Symmetries& symmetries, const Space& space)
    : fields_(symmetries.cells.size()),
      cell_of_(space.sites()),
      element_bits_(static_cast<int>(std::bit_width(symmetries.group.elements.size() - 1))),
      width_((symmetries.group.elements.size() + keys_at_once - 1) / keys_at_once * keys_at_once) {
  const Cells& cells = symmetries.cells;
  const int chunk_bits = width_ <= 256 ? 8 : 5;
  int shift = 0;
  for (std::size_t cell = cells.size(); cell-- > 0;) {
    const int bits = bits_of_cell(cells[cell], space);
    const auto twins = static_cast<int>(cells[cell].size());
    fields_[cell] = {shift, (Packed{1} << bits) - 1, twins, twins * (space.levels(cells[cell][0]) - 1) + 1};
    for (const int site : cells[cell]) cell_of_[site] = cell;
    lowest_bits_ |= Packed{1} << shift;
    if (chunks_.empty() || shift + bits - chunks_.back().shift > chunk_bits)
      chunks_.push_back({shift, 0, cell, cell + 1});
    shift += bits;
    chunks_.back().first_cell = cell;
    chunks_.back().mask = (Packed{1} << (shift - chunks_.back().shift)) - 1;
  }
  for (const SiteMap& element : symmetries.group.elements) {
    SiteMap& of_cells = elements_.emplace_back(SiteMap{{}, element.flip});
    for (const auto& cell : cells) of_cells.image.push_back(static_cast<int>(cell_of_[element.image[cell[0]]]));
  }
  tabulate();
  std::ranges::reverse(chunks_);
}

// The chunks are still from the lowest to the highest.
void Orbits::tabulate() {
  std::vector<std::uint64_t> open(width_);
  for (Chunk& chunk : chunks_) {
    chunk.open_bits = open;
    chunk.keys.resize((chunk.mask + 1) * width_);
    for (std::size_t column = 0; column < width_; ++column) {
      const std::size_t number = column < elements_.size() ? column : 0;
      const SiteMap& element = elements_[number];
      for (Packed value = 0; value <= chunk.mask; ++value) {
        std::uint64_t key = 0;
        for (std::size_t cell = chunk.first_cell; cell < chunk.end_cell; ++cell) {
          const Field& field = fields_[cell];
          const Packed own = field.in(value << chunk.shift);
          const Packed moved = element.flip.x ? (static_cast<Packed>(field.twins) - own) & field.mask : own;
          key |= moved << (fields_[element.image[cell]].shift + element_bits_);
        }
        open[column] |= key;
        chunk.keys[value * width_ + column] = &chunk == &chunks_.back() ? key | key_bias | number : key;
      }
    }
  }
}

Orbits::Ranges Orbits::full_ranges() const {
  Ranges ranges;
  ranges.reserve(fields_.size());
  for (const Field& field : fields_) ranges.emplace_back(0, field.states - 1);
  return ranges;
}

std::pair<Packed, std::size_t> Orbits::representative(Packed state) const {
  std::array<const std::uint64_t*, most_packed_bits> rows;
  const std::size_t count = chunks_.size();
  for (std::size_t i = 0; i < count; ++i) rows[i] = keys_in(chunks_[i], state);
  constexpr std::size_t pairs = keys_at_once / 2;
  constexpr auto beyond = std::bit_cast<double>(2 * key_bias);
  DoublePair least[pairs];
  std::fill_n(least, pairs, DoublePair{beyond, beyond});
  for (std::size_t first = 0; first < width_; first += keys_at_once) {
    KeyPair keys[pairs]{};
    for (std::size_t i = 0; i < count; ++i) {
#pragma GCC unroll 4
      for (std::size_t pair = 0; pair < pairs; ++pair) {
        KeyPair part;
        std::memcpy(&part, rows[i] + first + 2 * pair, sizeof part);
        keys[pair] ^= part;
      }
    }
#pragma GCC unroll 4
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      const auto key = std::bit_cast<DoublePair>(keys[pair]);
      least[pair] = least[pair] < key ? least[pair] : key;
    }
  }
  double best = beyond;
  for (const DoublePair& pair : least) best = std::min({best, pair[0], pair[1]});
  const std::uint64_t key = std::bit_cast<std::uint64_t>(best) ^ key_bias;
  return {key >> element_bits_, key & ((std::uint64_t{1} << element_bits_) - 1)};
}

Packed Orbits::image(std::size_t element, Packed state) const {
  std::uint64_t key = key_bias;
  for (const Chunk& chunk : chunks_) key ^= keys_in(chunk, state)[element];
  return key >> element_bits_;
}

void Orbits::stabiliser(Packed state, std::vector<std::uint32_t>& elements) const {
  elements.clear();
  for (std::uint32_t element = 0; element < elements_.size(); ++element)
    if (image(element, state) == state) elements.push_back(element);
}

/// Fixes the chunks from the highest down. An element whose image must be less rules out all that is below, and one
/// whose image must be greater is no longer tried.
class Orbits::Scan {
 public:
  Scan(const Orbits& orbits, const Ranges& ranges, const Visit& visit)
      : orbits_(orbits), visit_(visit), rivals_(orbits.chunks_.size() + 1) {
    for (const Chunk& chunk : orbits.chunks_) {
      std::vector<Packed>& allowed = allowed_.emplace_back();
      for (Packed value = 0; value <= chunk.mask; ++value) {
        bool inside = true;
        for (std::size_t cell = chunk.first_cell; cell < chunk.end_cell; ++cell) {
          const std::size_t own = orbits.fields_[cell].in(value << chunk.shift);
          inside = inside && ranges[cell].first <= own && own <= ranges[cell].second;
        }
        if (inside) allowed.push_back(value << chunk.shift);
      }
    }
    for (std::uint32_t element = 0; element < orbits.elements_.size(); ++element)
      rivals_[0].push_back({key_bias, element});
  }

  bool descend(std::size_t depth, Packed above) {
    if (depth == allowed_.size()) {
      stabiliser_.clear();
      for (const Rival& rival : rivals_[depth]) stabiliser_.push_back(rival.element);
      return visit_(above, stabiliser_);
    }
    return std::ranges::all_of(allowed_[depth], [&](Packed value) {
      return !may_be_least(depth, above | value) || descend(depth + 1, above | value);
    });
  }

 private:
  struct Rival {
    std::uint64_t key;  ///< from the chunks so far
    std::uint32_t element;
  };

  bool may_be_least(std::size_t depth, Packed lowest) {
    const Chunk& chunk = orbits_.chunks_[depth];
    const Packed highest = lowest | ((Packed{1} << chunk.shift) - 1);
    const std::uint64_t* keys = orbits_.keys_in(chunk, lowest);
    std::vector<Rival>& left = rivals_[depth + 1];
    left.clear();
    for (const auto& [so_far, element] : rivals_[depth]) {
      const std::uint64_t key = so_far ^ keys[element];
      if (key >> orbits_.element_bits_ > highest) continue;
      if ((key | chunk.open_bits[element]) >> orbits_.element_bits_ < lowest) return false;
      left.push_back({key, element});
    }
    return true;
  }

  const Orbits& orbits_;
  const Visit& visit_;
  std::vector<std::vector<Packed>> allowed_;
  std::vector<std::vector<Rival>> rivals_;
  std::vector<std::uint32_t> stabiliser_;
};

bool Orbits::scan(const Ranges& ranges, const Visit& visit) const { return Scan(*this, ranges, visit).descend(0, 0); }

}  // namespace ketsweep::detail
