#pragma once

#include "relaxation/damped_stepper.hpp"
#include "relaxation/liouvillian.hpp"

namespace ketsweep::detail {

/// The sparse path under relaxation: a Chebyshev series of the generator G = −i·[H, ·] + D, by products alone.
///
/// With A = (G − centre)/scale, exp(τG) = exp(τ·centre)·Σ (2 − δ_k0)·J_k(τ·scale)·φ_k(A), where φ_(k+1) = 2A·φ_k +
/// φ_(k−1). G is not normal, so the terms are bounded on an ellipse around its numerical range, on which the φ_k are
/// Faber polynomials. The gradient is the derivative of the series itself.
class DampedSeries : public DampedStepper {
 public:
  /// Beside the terms of a piece, and the states within a slice.
  static constexpr double work_vectors = 4;

  /// A gradient holds all the terms of one piece, and at most `most_terms`.
  DampedSeries(std::unique_ptr<Liouvillian> generator, std::size_t most_terms, Workspace& workspace)
      : DampedStepper(workspace), generator_(std::move(generator)), most_terms_(most_terms) {}
  DampedSeries(Generator& generator, Damping& damping, std::size_t most_terms, Workspace& workspace)
      : DampedSeries(liouvillian_of(generator, damping, workspace), most_terms, workspace) {}

  [[nodiscard]] std::uint64_t applications() const override { return generator_->applications(); }

 protected:
  [[nodiscard]] Liouvillian& generator() const { return *generator_; }
  void advance(const Vector& from, Vector& to, bool adjoint) override;
  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) override;

 private:
  std::size_t cut(Slice slice, double time, double tolerance, bool with_derivative) override;
  /// Finds the coefficients for a piece of that length. Returns false if it is too long.
  bool expand(double length, double tolerance, bool with_derivative);
  [[nodiscard]] std::size_t most_terms(bool with_derivative) const;
  /// The sum in terms of G, if its `damp` is the factor on A.
  [[nodiscard]] DampedSum scaled(DampedSum sum) const;
  /// Clenshaw's recurrence b_k = c_k·x + 2A·b_(k+1) + b_(k+2). apply(k, sum) forms each b_k.
  template <class Apply>
  void sum_series(const Vector& x, Vector& to, bool adjoint, const Apply& apply);

  std::unique_ptr<Liouvillian> generator_;
  std::size_t most_terms_;
  bool is_proven_ = true;  ///< that the ellipse holds the numerical range
  double centre_ = 0;
  double scale_ = 0;
  double growth_ = 1;  ///< ‖φ_k‖ ≤ 2·growth^k
  Complex phase_ = 1;  ///< that the centre of H gives a state vector in one piece
  std::vector<double> coefficients_;
};

}  // namespace ketsweep::detail
