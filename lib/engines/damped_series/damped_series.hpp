#pragma once

#include "relaxation/damped_stepper.hpp"
#include "relaxation/damping.hpp"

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
  DampedSeries(Generator& generator, Damping& damping, std::size_t most_terms, Workspace& workspace)
      : DampedStepper(workspace), generator_(generator), damping_(damping), most_terms_(most_terms) {}

 protected:
  std::size_t cut(Slice slice, double time, double tolerance, bool with_derivative) override;
  void advance(const Vector& from, Vector& to, bool adjoint) override;
  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) override;

  /// Applies a sum whose `turn` is ±damp, so that it holds G or its adjoint. `image` is work space.
  virtual void multiply(DampedSum sum, Vector& image);
  /// Adds Re<factor·left|∂G/∂coefficient|right> for each driven operator.
  virtual void contract(Complex factor, const Vector& left, const Vector& right, Vector& scratch,
                        std::span<double> gradient);

 private:
  /// Finds the coefficients for a piece of that length. Returns false if it is too long.
  bool expand(double length, double tolerance, bool with_derivative);
  [[nodiscard]] std::size_t most_terms(bool with_derivative) const;
  /// Completes the sum, whose `damp` is the factor on A, and applies it.
  void apply(DampedSum sum, Vector& image);
  /// Clenshaw's recurrence b_k = c_k·x + 2A·b_(k+1) + b_(k+2). It calls visit(k, b_(k+1)) before each b_k.
  template <class Visit>
  void sum_series(const Vector& x, Vector& to, bool adjoint, const Visit& visit);

  Generator& generator_;
  Damping& damping_;
  std::size_t most_terms_;
  double centre_ = 0;
  double scale_ = 0;
  double growth_ = 1;  ///< ‖φ_k‖ ≤ 2·growth^k
  Complex phase_ = 1;  ///< that the centre of H gives a state vector in one piece
  std::vector<double> coefficients_;
};

}  // namespace ketsweep::detail
