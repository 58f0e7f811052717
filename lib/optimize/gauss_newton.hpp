#pragma once

#include <memory>

#include "optimize/marquardt_steps.hpp"
#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

/// The Levenberg-Marquardt method: the step p with the least ‖r − J·p‖² + λ·‖p‖², in typical changes of the fields.
///
/// The damping λ is μ·‖r‖ times the mean eigenvalue of JJᵀ, and μ follows how well the model foretold the last gains.
/// So λ vanishes with the residual, and a gate that can be reached converges quadratically, as with the Newton-Raphson
/// method of de Fouquieres, Phys. Rev. Lett. 108, 110504 (2012).
///
/// Near the shortest duration the solutions lie along a narrow, curved valley. A step that falls short there is
/// corrected for the curvature that its own trial has shown, which takes a propagation but no new Jacobian.
class GaussNewton final : public Optimizer {
 public:
  explicit GaussNewton(CostFunction& cost) : cost_(cost) {}

  /// The cost function must have least squares.
  Outcome iterate(Fields& parameters, double value) override;
  void serialize(Archive& archive) override;
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"damping", "trials"}; }
  std::vector<double> first_columns(const Fields& /*fields*/, double /*value*/) override { return {0, 0}; }

 private:
  static constexpr double first_caution = 0.05;

  /// Searches for a damping whose step gains, and takes that step.
  Advance advance(Fields& parameters, double value);
  /// Tries the step and its corrections, and leaves the best. Returns its gain as a share of that foretold.
  double try_out(const MarquardtSteps& steps, MarquardtSteps::Step& step, double value);

  CostFunction& cost_;
  std::unique_ptr<NormalEquations> equations_;
  double caution_ = first_caution;  ///< μ
  bool needs_double_ = false;
  double damping_ = 0;  ///< of the last step, over the mean eigenvalue
  int trials_ = 0;
};

}  // namespace ketsweep::detail
