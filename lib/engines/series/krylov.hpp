#pragma once

#include <vector>

#include "engines/series/exponential.hpp"

namespace ketsweep::detail {

/// Lanczos: exp(−iHt)·x ≈ V·exp(−iTt)·e_1·‖x‖. It needs no bounds on the spectrum.
/// Park and Light, J. Chem. Phys. 85, 5870 (1986).
class Krylov final : public Exponential {
 public:
  using Exponential::Exponential;

  /// The most vectors that the basis holds: 30, or as few as 8 to stay within 4 GiB.
  static int basis_limit(double size);

 private:
  double reach(const Vector& x, double span, double error_rate) override;
  void expand(const Vector& x, std::span<const Sample> samples, double tolerance) override;

  double length_ = 0;  ///< ‖x‖
  std::vector<Workspace::Loan> basis_;
  std::vector<double> diagonal_;
  std::vector<double> off_diagonal_;
};

}  // namespace ketsweep::detail
