#pragma once

#include "cost/passes.hpp"

namespace ketsweep::detail {

/// parameters → pulse → fields → each member's coefficients → states → value, and the same way back for the gradient.
class Pipeline final : public CostFunction {
 public:
  /// `on_slice` is as Passes takes it.
  Pipeline(const Model& model, Plan plan, const Warn& warn, std::function<void(std::size_t)> on_slice);

  [[nodiscard]] const Parametrization& parametrization() const override { return plan_.parametrization; }
  [[nodiscard]] const Scales& scales() const override { return plan_.scales; }
  [[nodiscard]] Merit merit() const override { return ensemble_.merit(); }
  double value(const Fields& parameters) override { return passes_.forward(fields_of(parameters)); }
  double cached_value(const Fields& parameters) override { return passes_.cached_forward(fields_of(parameters)); }
  double gradient(const Fields& parameters, Fields& gradient) override;
  std::unique_ptr<SweepCursor> sweep_cursor(bool linearized) override;
  LeastSquares* least_squares() override { return least_squares_.get(); }
  std::vector<std::vector<double>> control_overlaps() override;
  Accuracy& accuracy() override { return accuracy_; }
  [[nodiscard]] double tolerance() const override;
  [[nodiscard]] double precision() const override;
  [[nodiscard]] std::size_t drafts() const override { return plan_.drafts.size(); }
  void use_rung(std::size_t rung) override;
  [[nodiscard]] double sensitivity() const override { return ensemble_.mean(&Trajectory::sensitivity); }
  [[nodiscard]] std::uint64_t applications() const override { return ensemble_.applications(); }

  /// As value() and gradient(), from the pulse on, which need not be one that parameters can give.
  double pulse_value(const Fields& pulse) { return passes_.forward(plan_.response.apply(pulse)); }
  double pulse_gradient(const Fields& pulse, Fields& gradient);
  /// The fields that the system sees.
  [[nodiscard]] Fields fields_of(const Fields& parameters) const {
    return plan_.response.apply(plan_.parametrization.apply(parameters));
  }

  void tighten_tolerance(double tolerance) { plan_.tolerance = std::min(plan_.tolerance, tolerance); }
  /// As Passes::serialize, with what the members have learnt.
  void serialize(Archive& archive, const Fields& parameters);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  EnsembleDynamics& ensemble() { return ensemble_; }
  [[nodiscard]] const EnsembleDynamics& ensemble() const { return ensemble_; }
  Passes& passes() { return passes_; }

 private:
  [[nodiscard]] bool is_single() const { return rung_ < plan_.drafts.in_single_precision(); }
  [[nodiscard]] std::size_t batch() const;

  const Model& model_;
  Plan plan_;
  std::size_t rung_;
  Accuracy accuracy_;
  EnsembleDynamics ensemble_;
  Passes passes_;
  std::unique_ptr<LeastSquares> least_squares_;
};

}  // namespace ketsweep::detail
