#pragma once

#include <span>
#include <vector>

namespace ketsweep::detail {

/// Makes a Gauss-Newton model of the p-norm of several errors from one of their weighted sum, whose weights are the
/// norm's slopes. Each error is the sum of the squares of a block r_i of the residuals r.
///
/// The norm has the further curvature 2·(p − 1)·(Σ r̂_i·r̂_iᵀ − r̂·r̂ᵀ) on moves J·p: it resists those that change the
/// errors by unequal shares. So J is stretched by √(2p − 1) in these directions, in which r has no part.
class PowerNorm {
 public:
  /// The blocks are of one length. The exponent 1 changes nothing.
  PowerNorm(std::vector<double> residuals, std::size_t blocks, double exponent);

  /// Each column of a Jacobian.
  void stretch(std::span<double> columns) const;
  /// A finite move. Its part across a residual lengthens that too, which the norm resists as much.
  void stretch_move(std::span<double> move) const;

 private:
  /// Stretches a column that takes these shares off the lengths of the blocks.
  void stretch_by(std::span<const double> shares, std::span<double> column) const;
  [[nodiscard]] std::span<const double> block(std::span<const double> all, std::size_t i) const {
    return all.subspan(i * length_, length_);
  }

  std::vector<double> residuals_;
  std::size_t length_;
  double excess_;                ///< √(2p − 1) − 1
  std::vector<double> squares_;  ///< of each block
  double total_ = 0;
};

}  // namespace ketsweep::detail
