#pragma once

#include "engines/series/series.hpp"

namespace ketsweep::detail {

/// J_0(x), J_1(x), ... for x ≥ 0, until they are far below rounding, and so many `more`.
std::vector<double> bessel_sequence(double x, std::size_t more = 0);

/// exp(−i·phase·A) = J_0(phase) + 2·Σ (−i)^k·J_k(phase)·T_k(A)
/// Tal-Ezer and Kosloff, J. Chem. Phys. 81, 3967 (1984).
class Chebyshev final : public Series {
 public:
  using Series::Series;

  /// How many products one call takes, for a time of phase/radius.
  static double products(double phase, double tolerance);

 private:
  static constexpr double longest = 500;

  [[nodiscard]] Recurrence recurrence(std::size_t k) const override {
    return k == 1 ? Recurrence{1, 0} : Recurrence{2, -1};
  }
  [[nodiscard]] std::vector<double> sizes(double phase) const override;
  [[nodiscard]] double longest_phase() const override { return longest; }
};

}  // namespace ketsweep::detail
