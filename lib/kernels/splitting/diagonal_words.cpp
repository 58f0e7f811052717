#include "kernels/splitting/diagonal_words.hpp"

#include <algorithm>
#include <tuple>

namespace ketsweep::detail::splitting {
namespace {

auto key_of(const BitAction& word) { return std::tuple(word.mask, word.match, word.sign); }
bool precedes(const BitAction& a, const BitAction& b) { return key_of(a) < key_of(b); }

/// The most bits of a table: filling one then takes a few percent of the time to apply it.
int table_bits(const Layout& layout) {
  return std::clamp(layout.bits - 5, layout.row_bits() + Layers::most_tabulated - 1, 15);
}

}  // namespace

DiagonalWords::DiagonalWords(const Layers& layers, const Layout& layout) {
  for (const Layer& layer : layers.list) {
    for (const LayerTerm& term : layer.diagonal) words_.push_back(term.action);
    for (const FlipGroup& field : layer.fields) words_.push_back({.sign = field.flip});
  }
  for (const FlipGroup& field : layers.turn.fields) words_.push_back({.sign = field.flip});
  std::sort(words_.begin(), words_.end(), precedes);
  const auto same = [](const BitAction& a, const BitAction& b) { return key_of(a) == key_of(b); };
  words_.erase(std::unique(words_.begin(), words_.end(), same), words_.end());
  cover(layout);
}

std::size_t DiagonalWords::number_of(const BitAction& word) const {
  return static_cast<std::size_t>(std::lower_bound(words_.begin(), words_.end(), word, precedes) - words_.begin());
}

void DiagonalWords::cover(const Layout& layout) {
  const Bits row = bits_below(layout.row_bits());
  std::vector<std::size_t> wide;
  std::vector<std::size_t> narrow;
  for (std::size_t number = 0; number < size(); ++number)
    if (!is_long(words_[number])) ((words_[number].sign & row) != 0 ? wide : narrow).push_back(number);

  const auto take = [&](std::vector<std::size_t>& left, Factor factor) {
    std::erase_if(left, [&](std::size_t number) {
      const Bits bits = factor.bits | words_[number].sign;
      if (std::popcount(bits) > table_bits(layout)) return false;
      factor.bits = bits;
      factor.words.push_back(number);
      return true;
    });
    factors_.push_back(std::move(factor));
  };
  do take(wide, {row, true});
  while (!wide.empty());
  while (!narrow.empty()) take(narrow, {0, false});
}

}  // namespace ketsweep::detail::splitting
