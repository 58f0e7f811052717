#pragma once

#include <vector>

#include "engines/series/exponential.hpp"

namespace ketsweep::detail {

/// exp(−i·phase·A)·x = Σ c_k(phase)·p_k(A)·x, for A = (H − centre)/radius and polynomials with |p_k| ≤ 1 on [−1, 1].
/// The vectors p_k(A)·x serve every time: only the coefficients differ.
class Series : public Exponential {
 public:
  using Exponential::Exponential;

  static int work_vectors(bool bounds_proven) { return static_cast<int>(terms_per_pass) + (bounds_proven ? 0 : 1); }

 protected:
  /// Drops the last terms for as long as they sum to no more than the tolerance.
  static std::vector<double> truncated(std::vector<double> sizes, double tolerance);

  /// p_k = scale·A·p_(k−1) + addend_factor·p_(k−2)
  struct Recurrence {
    double scale;
    double addend_factor;
  };

  [[nodiscard]] virtual Recurrence recurrence(std::size_t k) const = 0;
  /// The sizes of c_k = (−i)^k·size_k for a positive phase, until they are far below rounding.
  [[nodiscard]] virtual std::vector<double> sizes(double phase) const = 0;
  /// The largest phase of one substep.
  [[nodiscard]] virtual double longest_phase() const = 0;

 private:
  // Adding a term to every sample's vector costs more than the product, so several terms share one pass.
  static constexpr std::size_t terms_per_pass = 4;

  double reach(const Vector& x, double span, double error_rate) final;
  void expand(const Vector& x, std::span<const Sample> samples, double tolerance) final;

  [[nodiscard]] std::vector<Complex> coefficients(double phase, double tolerance) const;
  /// Sums the series. If `watch`, returns false when a term grew, which only wrong bounds allow.
  bool sum(const Vector& x, std::span<const Sample> samples, double tolerance, bool watch);
};

}  // namespace ketsweep::detail
