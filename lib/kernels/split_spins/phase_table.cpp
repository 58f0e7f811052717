#include "kernels/split_spins/phase_table.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail::splitting {
namespace {

/// Writes exp(−i·Σ angle·(−1)^popcount(index & sign)) for each index below `size`, a power of two. The signs ascend,
/// and agree above those bits. With P from the words that lack the top bit and Q from the others, the first half is P·Q
/// and the second P·conj(Q), so it takes one sine for each word and a few products for each entry.
void tabulate(std::span<const Bits> signs, const double* angles, std::size_t size, double* __restrict re,
              double* __restrict im) {
  const std::size_t half = size / 2;
  if (signs.empty() || (signs.back() & (size - 1)) == 0) {
    const double angle = signs.empty() ? 0 : angles[0];
    std::fill_n(re, size, std::cos(angle));
    std::fill_n(im, size, -std::sin(angle));
    return;
  }
  const auto lacking = static_cast<std::size_t>(
      std::partition_point(signs.begin(), signs.end(), [&](Bits sign) { return (sign & half) == 0; }) - signs.begin());
  tabulate(signs.first(lacking), angles, half, re, im);
  if (lacking == signs.size()) {
    std::copy_n(re, half, re + half);
    std::copy_n(im, half, im + half);
    return;
  }
  tabulate(signs.subspan(lacking), angles + lacking, half, re + half, im + half);
  for (std::size_t i = 0; i < half; ++i) {
    const double rr = re[i] * re[half + i];
    const double ii = im[i] * im[half + i];
    const double ri = re[i] * im[half + i];
    const double ir = im[i] * re[half + i];
    re[i] = rr - ii;
    im[i] = ir + ri;
    re[half + i] = rr + ii;
    im[half + i] = ir - ri;
  }
}

}  // namespace

PhaseTable::PhaseTable(const DiagonalWords& words, const DiagonalWords::Factor& factor, const Layout& layout,
                       std::span<const Shape> shapes)
    : bits_(factor.bits), is_wide_(factor.is_wide), lanes_(is_wide_ ? layout.lanes() : 1), words_(factor.words) {
  for (const std::size_t number : words_) signs_.push_back(extract(words[number].sign, bits_));
  for (const Shape& shape : shapes) {
    std::vector<std::uint32_t>& rows = rows_.emplace_back();
    for (std::size_t cell = 0; cell < shape.indices.size(); cell += row_cells)
      rows.push_back(static_cast<std::uint32_t>(2 * extract(shape.indices[cell], bits_)));
  }
}

std::shared_ptr<const PhaseTable::Phases> PhaseTable::phases(std::span<const double> angles) {
  angles_.clear();
  for (const std::size_t number : words_) angles_.push_back(angles[number]);
  auto found = std::find_if(kept_.begin(), kept_.end(), [&](const auto& kept) { return kept->angles == angles_; });
  if (found == kept_.end()) {
    if (kept_.size() < most_kept) kept_.emplace_back();
    found = kept_.end() - 1;
    if (found->use_count() != 1) *found = std::make_shared<Phases>();
    fill(**found);
  }
  std::rotate(kept_.begin(), found, found + 1);
  return kept_.front();
}

void PhaseTable::fill(Phases& phases) {
  const std::size_t size = bit(std::popcount(bits_));
  scratch_.resize(2 * size);
  phases.memory.resize((2 * size * sizeof(float) + sizeof(Lanes) - 1) / sizeof(Lanes));
  phases.angles = angles_;
  const double* re = scratch_.data();
  const double* im = re + size;
  tabulate(signs_, angles_.data(), size, scratch_.data(), scratch_.data() + size);
  float* table = reinterpret_cast<float*>(phases.memory.data());
  for (std::size_t first = 0; first < size; first += lanes_) {
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      table[2 * first + lane] = static_cast<float>(re[first + lane]);
      table[2 * first + lanes_ + lane] = static_cast<float>(im[first + lane]);
    }
  }
}

}  // namespace ketsweep::detail::splitting
