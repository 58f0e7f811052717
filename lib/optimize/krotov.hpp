#pragma once

#include "controls/control_set.hpp"
#include "optimize/step_rule.hpp"

namespace ketsweep::detail {

/// Classic Krotov: f ← f + (η·S/λ)·δF/δf, less η·f with the static penalty.
/// See Schirmer and de Fouquieres, "Iterative Solution Schemes for Continuous-time Controls".
class Krotov final : public StepRule {
 public:
  Krotov(const ControlSet& controls, const Options& options)
      : controls_(controls),
        lambda_(*options.lambda),
        eta_(options.eta),
        eta_back_(options.eta_back),
        is_static_(options.penalty == Penalty::static_) {}

  [[nodiscard]] bool on_merit() const override { return false; }

  std::vector<double> propose(const LocalModel& local) override {
    const double eta = local.direction == Direction::forward ? eta_ : eta_back_;
    std::vector<double> step(local.gradient.size());
    for (std::size_t m = 0; m < step.size(); ++m) {
      step[m] = eta / lambda_ * local.gradient[m] / controls_.dt();
      if (is_static_ && local.roots[m] > 0) step[m] -= eta * local.slice.fields[m] / local.roots[m];
    }
    return step;
  }

  [[nodiscard]] std::vector<std::string> column_names() const override { return {"regularized"}; }

  /// F − ½·∫(λ/S)·f²dt, where the dynamic penalty counts f from the pulse before.
  std::vector<double> finish(const Fields& before, const Fields& after, double value) override {
    for (std::size_t k = 0; k < after.size(); ++k) {
      for (std::size_t m = 0; m < after[k].size(); ++m) {
        const double field = after[k][m] - (is_static_ ? 0 : before[k][m]);
        if (controls_.shape(k, m) > 0) value -= lambda_ / controls_.shape(k, m) * field * field * controls_.dt() / 2;
      }
    }
    return {value};
  }

 private:
  const ControlSet& controls_;
  double lambda_;
  double eta_;
  double eta_back_;
  bool is_static_;
};

}  // namespace ketsweep::detail
