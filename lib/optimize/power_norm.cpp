#include "optimize/power_norm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {

PowerNorm::PowerNorm(std::vector<double> residuals, std::size_t blocks, double exponent)
    : residuals_(std::move(residuals)), length_(residuals_.size() / blocks), excess_(std::sqrt(2 * exponent - 1) - 1) {
  for (std::size_t i = 0; i < blocks; ++i)
    total_ += squares_.emplace_back(
        std::max(inner(block(residuals_, i), block(residuals_, i)), std::numeric_limits<double>::min()));
}

void PowerNorm::stretch_by(std::span<const double> shares, std::span<double> column) const {
  const double common = inner(shares, squares_) / total_;
  for (std::size_t i = 0; i < shares.size(); ++i)
    add_scaled(column.subspan(i * length_, length_), excess_ * (shares[i] - common), block(residuals_, i));
}

void PowerNorm::stretch(std::span<double> columns) const {
  std::vector<double> shares(squares_.size());
  for (; excess_ > 0 && !columns.empty(); columns = columns.subspan(residuals_.size())) {
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] = inner(block(residuals_, i), block(columns, i)) / squares_[i];
    stretch_by(shares, columns);
  }
}

void PowerNorm::stretch_move(std::span<double> move) const {
  if (excess_ == 0) return;
  std::vector<double> left = residuals_;
  add_scaled(left, -1, move);
  std::vector<double> shares(squares_.size());
  for (std::size_t i = 0; i < shares.size(); ++i)
    shares[i] = 1 - std::sqrt(inner(block(left, i), block(left, i)) / squares_[i]);
  stretch_by(shares, move);
}

}  // namespace ketsweep::detail
