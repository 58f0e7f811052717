#pragma once

#include "pipeline/noise_share.hpp"
#include "pipeline/passes.hpp"
#include "pipeline/surrogate.hpp"

namespace ketsweep::detail {

/// parameters → pulse → fields → each member's coefficients → states → value, and the same way back for the gradient.
/// As a CostFunction it gives its Surrogate, which without costs and for the mean of an ensemble is the objective.
class Pipeline final : public CostFunction {
 public:
  /// It begins on the first rung. `on_step` is called for each step that is crossed, and may throw.
  Pipeline(Plan plan, const Warn& warn, std::function<void(std::size_t)> on_step);

  [[nodiscard]] const Parametrization& parametrization() const override { return plan_.parametrization; }
  [[nodiscard]] const Scales& scales() const override { return plan_.exact().load->scales; }
  [[nodiscard]] Merit merit() const override { return surrogate_.merit(); }
  double value(const Fields& parameters) override;
  double cached_value(const Fields& parameters) override;
  double gradient(const Fields& parameters, Fields& gradient) override;
  std::unique_ptr<SweepCursor> sweep_cursor(bool linearized) override;
  [[nodiscard]] bool is_convex() const override {
    return std::ranges::all_of(model().terms, &Demand::is_convex, &ObjectiveTerm::demand);
  }
  LeastSquares* least_squares() override;
  std::vector<std::vector<double>> control_overlaps() override;
  Accuracy& accuracy() override { return accuracy_; }
  [[nodiscard]] double tolerance() const override {
    return rung().is_draft() ? rung().claims().tolerance : exact_tolerance_;
  }
  [[nodiscard]] double precision() const override { return rung().claims().grades[rung().grade].precision; }
  [[nodiscard]] std::size_t drafts() const override { return plan_.rungs.size() - 1; }
  void use_rung(std::size_t number) override;
  [[nodiscard]] bool refines_last(std::size_t number) const override { return plan_.rungs[number].grade > 0; }
  [[nodiscard]] double sensitivity() const override;
  [[nodiscard]] std::uint64_t applications() const override { return ensemble_.applications(); }

  /// The objective itself and its gradient, from the pulse on, which need not be one that parameters can give.
  double pulse_value(const Fields& pulse);
  double pulse_gradient(const Fields& pulse, Fields& gradient);
  /// The objective after a forward pass under this pulse.
  double objective(const Fields& pulse);
  /// What the costs, and any noise that is not sampled, take off the members' values.
  double cost_of(const Fields& pulse);
  /// Adds `factor` times its derivative by these rows.
  void add_cost_slopes(const Fields& pulse, Window rows, double factor, Fields& gradient);
  /// Null without such noise.
  [[nodiscard]] NoiseShare* noise() const { return noise_.get(); }
  /// Of that pass, unless it was a draft's.
  [[nodiscard]] std::vector<BitString> likeliest() const;
  /// After that: its derivative by each member's value.
  [[nodiscard]] std::vector<double> member_slopes() const;
  /// The members' values are those of the surrogate from now on, or of the objective. Each call above sets this itself.
  void aim_at_surrogate();
  void aim_at_objective();
  /// The truncation error of a gradient by the pulse, over that of the derivatives by the coefficients.
  [[nodiscard]] double error_gain() const;

  Surrogate& surrogate() { return surrogate_; }
  [[nodiscard]] const Surrogate& surrogate() const { return surrogate_; }

  /// The fields that the system sees.
  [[nodiscard]] Fields fields_of(const Fields& parameters) const {
    return model().response->apply(plan_.parametrization.apply(parameters));
  }

  void tighten_tolerance(double tolerance) { exact_tolerance_ = std::min(exact_tolerance_, tolerance); }
  [[nodiscard]] double exact_tolerance() const { return exact_tolerance_; }
  /// As Passes::serialize, with what the members have learnt.
  void serialize(Archive& archive, const Fields& parameters);

  [[nodiscard]] const Rung& rung() const { return ensemble_.rung(); }
  /// Of the present rung.
  [[nodiscard]] const Model& model() const { return ensemble_.model(); }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  EnsembleDynamics& ensemble() { return ensemble_; }
  [[nodiscard]] const EnsembleDynamics& ensemble() const { return ensemble_; }
  Passes& passes() { return passes_; }

 private:
  double surrogate_value(const Fields& parameters, bool cached);
  /// With these slopes on the members' values and on the cost.
  double pull_back(const Fields& pulse, std::span<const double> by_members, double by_cost, Fields& gradient);

  Plan plan_;
  double exact_tolerance_;
  Accuracy accuracy_;
  EnsembleDynamics ensemble_;
  Passes passes_;
  std::unique_ptr<NoiseShare> noise_;
  Surrogate surrogate_;
  double cost_sensitivity_ = 0;  ///< the size of the cost's part in the surrogate, at the last gradient
  std::unique_ptr<LeastSquares> least_squares_;
};

}  // namespace ketsweep::detail
