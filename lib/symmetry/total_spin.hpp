#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "symmetry/site_matrix.hpp"

namespace ketsweep::detail {

// An operator on n spins that no exchange changes is ⊕_J A_J ⊗ 1, with a block for each total spin J. The block with p
// singlets has J = n/2 − p and 2J + 1 states, and its state a has a + p ones.

/// A square matrix with no entry further than `width` from its diagonal.
class BandBlock {
 public:
  /// The identity times `diagonal`.
  BandBlock(int size, int width, Complex diagonal = 0);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int width() const { return width_; }
  /// The columns of a row within the band.
  [[nodiscard]] int begin(int row) const { return std::max(row - width_, 0); }
  [[nodiscard]] int end(int row) const { return std::min(row + width_ + 1, size_); }
  Complex& at(int row, int column) { return entries_[place_of(row, column)]; }
  /// 0 outside the band and the matrix.
  [[nodiscard]] Complex operator()(int row, int column) const {
    return row >= 0 && row < size_ && column >= begin(row) && column < end(row) ? entries_[place_of(row, column)] : 0;
  }

  /// It widens as needed.
  void add(Complex factor, const BandBlock& other);
  [[nodiscard]] BandBlock adjoint_times_itself() const;

 private:
  [[nodiscard]] int place_of(int row, int column) const { return row * (2 * width_ + 1) + column - row + width_; }

  int size_;
  int width_;
  std::vector<Complex> entries_;
};

/// A block for each number of singlets.
using SpinBlocks = std::vector<BandBlock>;

/// The identity times `diagonal`.
SpinBlocks constant_blocks(int spins, Complex diagonal);
/// Of the mean over all permutations of a product, with these factors on some of the spins.
SpinBlocks blocks_of_product(std::span<const SiteMatrix> factors, int spins);

/// Of the multiplets of so many spins with `size` states each, the share in which all spins but the last have the
/// multiplet with `parent` states, which is one more or one fewer.
double share_of_parent(int spins, int size, int parent);
/// <size, row|1 ⊗ op|from, column> for an operator on the last spin, where the others have that parent.
Complex on_last_spin(const SiteMatrix& op, int parent, int size, int row, int from, int column);

}  // namespace ketsweep::detail
