#include "symmetry/total_spin.hpp"

#include <cmath>

#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

/// A summand of a state of a multiplet: factor·|the parent's state>|the last spin's level>.
struct ClebschGordan {
  int state;
  double factor;
};

/// Its summands with the last spin in 0 and in 1.
std::array<ClebschGordan, 2> clebsch_gordan(int parent, int size, int state) {
  const auto root = [&](int count) { return std::sqrt(static_cast<double>(count) / parent); };
  if (size > parent) return {{{state, root(parent - state)}, {state - 1, root(state)}}};
  return {{{state + 1, -root(state + 1)}, {state, root(size - state)}}};
}

/// block += share·<row|others ⊗ last|column>
void add_coupled(BandBlock& block, double share, const BandBlock& others, const SiteMatrix& last) {
  std::vector<std::array<ClebschGordan, 2>> states;
  states.reserve(block.size());
  for (int state = 0; state < block.size(); ++state)
    states.push_back(clebsch_gordan(others.size(), block.size(), state));
  for (int s = 0; s < 2; ++s) {
    for (int t = 0; t < 2; ++t) {
      for (int row = 0; last[s][t] != 0.0 && row < block.size(); ++row) {
        const auto [left, first] = states[row][s];
        for (int column = block.begin(row); column < block.end(row); ++column) {
          const auto [right, second] = states[column][t];
          block.at(row, column) += share * first * second * last[s][t] * others(left, right);
        }
      }
    }
  }
}

}  // namespace

BandBlock::BandBlock(int size, int width, Complex diagonal)
    : size_(size), width_(std::min(width, size - 1)), entries_(size * (2 * width_ + 1)) {
  for (int row = 0; row < size; ++row) at(row, row) = diagonal;
}

void BandBlock::add(Complex factor, const BandBlock& other) {
  BandBlock sum(size_, std::max(width_, other.width_));
  for (int row = 0; row < size_; ++row)
    for (int column = sum.begin(row); column < sum.end(row); ++column)
      sum.at(row, column) = (*this)(row, column) + factor * other(row, column);
  *this = std::move(sum);
}

BandBlock BandBlock::adjoint_times_itself() const {
  BandBlock product(size_, 2 * width_);
  for (int row = 0; row < size_; ++row)
    for (int i = begin(row); i < end(row); ++i)
      for (int j = begin(row); j < end(row); ++j) product.at(i, j) += std::conj((*this)(row, i)) * (*this)(row, j);
  return product;
}

SpinBlocks constant_blocks(int spins, Complex diagonal) {
  SpinBlocks blocks;
  for (int size = spins + 1; size > 0; size -= 2) blocks.emplace_back(size, 0, diagonal);
  return blocks;
}

// The mean over the permutations is the mean over the multiplets of each J. So a spin that joins the others gives each
// block as a mean over its two parents. Nothing cancels in that, so it is stable for any number of spins.
SpinBlocks blocks_of_product(std::span<const SiteMatrix> factors, int spins) {
  int joined = spins - static_cast<int>(factors.size());
  SpinBlocks blocks = constant_blocks(joined, 1);
  int width = 0;
  for (const SiteMatrix& last : factors) {
    if (last[0][1] != 0.0 || last[1][0] != 0.0) ++width;
    SpinBlocks next;
    for (int size = ++joined + 1; size > 0; size -= 2) {
      BandBlock& block = next.emplace_back(size, width);
      report_work(static_cast<std::size_t>(size) * (block.width() + 1) * 16);
      for (const int parent : {size - 1, size + 1})
        if (parent > 0 && parent <= joined)
          add_coupled(block, share_of_parent(joined, size, parent), blocks[(joined - parent) / 2], last);
    }
    blocks = std::move(next);
  }
  return blocks;
}

// There are C(n, p)·(2J + 1)/(n − p + 1) multiplets with p singlets.
double share_of_parent(int spins, int size, int parent) {
  const int singlets = (spins + 1 - size) / 2;
  return static_cast<double>(parent * (parent < size ? spins - singlets + 1 : singlets)) / (spins * size);
}

Complex on_last_spin(const SiteMatrix& op, int parent, int size, int row, int from, int column) {
  const auto left = clebsch_gordan(parent, size, row);
  const auto right = clebsch_gordan(parent, from, column);
  Complex sum;
  for (int s = 0; s < 2; ++s)
    for (int t = 0; t < 2; ++t)
      if (left[s].state == right[t].state) sum += left[s].factor * right[t].factor * op[s][t];
  return sum;
}

}  // namespace ketsweep::detail
