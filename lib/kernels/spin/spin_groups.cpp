#include "kernels/spin/spin_groups.hpp"

#include <algorithm>
#include <bit>
#include <map>

namespace ketsweep::detail {
namespace {

constexpr std::uint64_t in_tile = tile_size - 1;
constexpr std::uint64_t in_chunk = chunk_size - 1;

// Parities in a key. The diagonal gathers many terms and there is one of it; other tables stay within 2 KiB.
std::size_t most_parities(bool diagonal, bool wide) {
  if (diagonal) return wide ? 4 : 12;
  return wide ? 3 : 8;
}

/// Rows of `width` numbers become Σ_r (−1)^popcount(r & row)·rows[r].
void walsh_hadamard(std::vector<double>& table, std::size_t width) {
  for (std::size_t half = width; half < table.size(); half *= 2) {
    for (std::size_t start = 0; start < table.size(); start += 2 * half) {
      for (std::size_t i = start; i < start + half; ++i) {
        const double other = table[i + half];
        table[i + half] = table[i] - other;
        table[i] += other;
      }
    }
  }
}

/// Per shape, the coefficient of each (sign, part).
using Sorted = std::map<SpinGroup::Shape, std::map<std::pair<std::uint64_t, std::size_t>, double>>;

void sort_in(Sorted& sorted, std::size_t part, const BitAction& action, Complex coefficient) {
  // A projector is (1 ± Z)/2. Many of them would make many terms, so those above the chunk stay a test.
  const std::uint64_t above = action.mask & ~in_chunk;
  const std::uint64_t tested = std::popcount(above) > 2 ? above : 0;
  const std::uint64_t expanded = action.mask ^ tested;
  const Complex share = coefficient * action.phase * std::ldexp(1.0, -std::popcount(expanded));
  std::uint64_t subset = 0;
  do {
    const Complex value = parity(subset & action.match) ? -share : share;
    for (const bool imaginary : {false, true}) {
      const double number = imaginary ? value.imag() : value.real();
      if (number != 0)
        sorted[{action.flip, tested, action.match & tested, imaginary}][{action.sign ^ subset, part}] += number;
    }
    subset = (subset - expanded) & expanded;
  } while (subset != 0);
}

}  // namespace

bool SpinGroup::take(const Term& term, bool grow) {
  const bool wide = width_ > 1;
  const bool needs_wide = (term.sign & in_tile) != 0;
  if (needs_wide && !wide) return false;
  // Gaussian elimination over bits: no parity holds the leading bit of an earlier one.
  std::uint64_t rest = term.sign & ~in_tile;
  std::size_t row = 0;
  for (std::size_t j = 0; j < parities_.size(); ++j) {
    if ((rest & std::bit_floor(parities_[j])) == 0) continue;
    rest ^= parities_[j];
    row |= std::size_t{1} << j;
  }
  if (rest != 0) {
    if (!grow || wide != needs_wide || parities_.size() == most_parities(shape_.flip == 0, wide)) return false;
    row |= std::size_t{1} << parities_.size();
    parities_.push_back(rest);
    keyed_bits_ |= rest;
    for (std::size_t tile = 0; tile < steps_.size(); ++tile)
      steps_[tile] = static_cast<std::uint32_t>(key(tile * tile_size));
  }
  members_.push_back({term, row});
  return true;
}

void SpinGroup::set(std::span<const double> weights) {
  table_.assign(width_ << parities_.size(), 0);
  for (const auto& [term, row] : members_) {
    const double value = weights[term.part] * term.coefficient;
    for (std::size_t i = 0; i < width_; ++i) table_[row * width_ + i] += parity(i / 2 & term.sign) ? -value : value;
  }
  vanishes_ = std::all_of(table_.begin(), table_.end(), [](double value) { return value == 0; });
  walsh_hadamard(table_, width_);
}

LoopKind SpinGroup::kind() const {
  const bool shuffled = (shape_.flip & in_tile) != 0;
  if (width_ > 1) return shuffled ? LoopKind::wide_shuffled : LoopKind::wide;
  if ((keyed_bits_ & in_chunk) == 0) {
    if (!shuffled) return LoopKind::steady;
    if (std::has_single_bit(shape_.flip)) return LoopKind::field;
  }
  return shuffled ? LoopKind::narrow_shuffled : LoopKind::narrow;
}

std::vector<SpinGroup> group_terms(std::span<const Words* const> parts, int spins) {
  Sorted sorted;
  for (std::size_t part = 0; part < parts.size(); ++part)
    for (const auto& [word, coefficient] : *parts[part]) sort_in(sorted, part, action_of(word, spins), coefficient);

  std::vector<SpinGroup> groups;
  for (const auto& [shape, terms] : sorted) {
    const auto first = static_cast<std::ptrdiff_t>(groups.size());
    // Wide terms go first, since a wide table can take narrow terms for free.
    for (const bool wide : {true, false}) {
      for (const auto& [sign_and_part, coefficient] : terms) {
        const SpinGroup::Term term{sign_and_part.second, coefficient, sign_and_part.first};
        if (coefficient == 0 || ((term.sign & in_tile) != 0) != wide) continue;
        const auto taken = [&](bool grow) {
          return std::any_of(groups.begin() + first, groups.end(),
                             [&](SpinGroup& group) { return group.take(term, grow); });
        };
        if (!taken(false) && !taken(true)) groups.emplace_back(shape, wide).take(term, true);
      }
    }
  }
  return groups;
}

}  // namespace ketsweep::detail
