#include "kernels/split_spins/diagonal_words.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace ketsweep::detail::splitting {
namespace {

auto key_of(const BitAction& word) { return std::tuple(word.mask, word.match, word.sign); }
bool precedes(const BitAction& a, const BitAction& b) { return key_of(a) < key_of(b); }

/// Filling an entry of a table takes as long as so many products with one, counting that threads do not share it.
constexpr double products_per_entry = 40;
constexpr int most_table_bits = 15;

using Factors = std::vector<DiagonalWords::Factor>;

/// Packs the words into factors that have the bits of `row`, and no more than `most` in all if a word allows it.
Factors pack(const DiagonalWords& words, std::vector<std::size_t> left, Bits row, int most) {
  Factors factors;
  while (!left.empty() || (factors.empty() && row != 0)) {
    DiagonalWords::Factor& factor = factors.emplace_back(DiagonalWords::Factor{row, row != 0});
    std::erase_if(left, [&](std::size_t number) {
      const Bits bits = factor.bits | words[number].sign;
      if (bits != factor.bits && std::popcount(bits) > most && !factor.words.empty()) return false;
      factor.bits = bits;
      factor.words.push_back(number);
      return true;
    });
  }
  return factors;
}

/// Fewer factors take fewer products to apply, and smaller ones less time to fill.
Factors cheapest_packing(const DiagonalWords& words, const std::vector<std::size_t>& numbers, Bits row, int bits) {
  Factors best;
  double least = std::numeric_limits<double>::infinity();
  for (int most = most_table_bits; most > most_row_bits; --most) {
    Factors factors = pack(words, numbers, row, most);
    double products = 0;
    for (const DiagonalWords::Factor& factor : factors)
      products += std::ldexp(row != 0 ? 1.0 : 2.0 / row_cells, bits) +
                  std::ldexp(products_per_entry, std::popcount(factor.bits));
    if (products >= least) continue;
    least = products;
    best = std::move(factors);
  }
  return best;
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

  factors_ = cheapest_packing(*this, wide, row, layout.bits);
  for (Factor& factor : cheapest_packing(*this, narrow, 0, layout.bits)) factors_.push_back(std::move(factor));
}

}  // namespace ketsweep::detail::splitting
