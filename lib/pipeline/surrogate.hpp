#pragma once

#include <span>
#include <vector>

#include "core/archive.hpp"
#include "optimize/merit.hpp"
#include "pipeline/shared_choice.hpp"

namespace ketsweep::detail {

/// What an optimiser maximises in place of the objective, where that has a kink or would hide a faint fidelity. It is a
/// smooth function of the members' values and the cost, and is sharpened until the two have the same optimum.
///
/// The members of an ensemble could settle on different global phases of a gate, with a band of failures between them.
/// So at first they share one phase, as in the design of universal rotations for NMR.
///
/// The worst member gives way to the p-norm of all their errors, beginning with their mean. A fidelity F less a cost C
/// gives way to φ⁻¹(φ(F) − C), where φ is the identity above a knee and a logarithm below it. That is positive, so the
/// merit stays logarithmic, and wherever F is above the knee it rises and falls with F − C.
class Surrogate {
 public:
  struct Slopes {
    double value;
    std::vector<double> by_members;
    double by_cost;
  };

  /// `merit` is that of one member's value. `weights` are the members' in their mean.
  Surrogate(Merit merit, std::vector<double> weights, bool worst, bool has_costs)
      : merit_(merit), weights_(std::move(weights)), worst_(worst && weights_.size() > 1), has_costs_(has_costs) {}

  /// Whether it is the mean of the members' values; and whether those are their true values too.
  [[nodiscard]] bool is_plain() const { return !worst_ && !has_costs_; }
  [[nodiscard]] bool is_objective() const { return is_plain() && !common_phase_; }
  /// Whether it takes the members' weighted mean, for good or as the start of a search for the worst.
  [[nodiscard]] bool takes_mean() const { return !worst_ || exponent_ == first_exponent; }
  /// What the members' shared choices are made for: in the surrogate, and in the objective.
  [[nodiscard]] Aim aim() const {
    return {takes_mean() ? weights_ : even_weights(), worst_ ? exponent_ : 1, common_phase_};
  }
  [[nodiscard]] Aim true_aim() const { return {even_weights(), worst_ ? exponent_of_worst : 1}; }
  [[nodiscard]] bool has_common_phase() const { return common_phase_; }
  void hold_common_phase(bool holds) { common_phase_ = holds; }
  [[nodiscard]] Merit merit() const {
    return {merit_.range(), merit_.logarithmic() && (!has_costs_ || has_knee_), merit_.has_best()};
  }
  [[nodiscard]] Slopes at(std::span<const double> values, double cost) const;

  /// The weights that make the objective of these values: those of the mean, or 1 on the worst member.
  [[nodiscard]] std::vector<double> true_weights(std::span<const double> values) const;
  /// The mean with these weights stands for the worst member from now on, so that differences across a tie stay smooth.
  void pin_worst(std::vector<double> weights) {
    weights_ = std::move(weights);
    worst_ = false;
  }

  /// What the p-norm hides of the worst member's error, as a share of that error. 0 if it cannot be sharpened.
  [[nodiscard]] double slack(std::span<const double> values) const;
  /// Comes closer to the objective, if that matters at these values. Returns whether it did.
  bool sharpen(std::span<const double> values);
  /// As sharp as that of another model.
  void continue_from(const Surrogate& other) {
    exponent_ = other.exponent_;
    has_knee_ = other.has_knee_;
    common_phase_ = other.common_phase_;
  }
  /// As at first.
  void soften() {
    exponent_ = first_exponent;
    has_knee_ = true;
  }

  void serialize(Archive& archive) {
    archive(exponent_, has_knee_);
    if (!(exponent_ >= first_exponent && exponent_ <= last_exponent)) Archive::mismatch();
  }

 private:
  static constexpr double first_exponent = 1;
  static constexpr double last_exponent = 4096;
  /// That norm is within 1e-7 of the largest error, and rounding still leaves seven digits of its gradient.
  static constexpr double exponent_of_worst = 0x1p26;

  /// For the worst member all count alike.
  [[nodiscard]] std::vector<double> even_weights() const {
    return worst_ ? std::vector(weights_.size(), 1 / static_cast<double>(weights_.size())) : weights_;
  }

  /// The value of the ensemble, without the cost.
  [[nodiscard]] Slopes of_members(std::span<const double> values) const;
  [[nodiscard]] double knee() const { return 0.1 * merit_.range().upper; }

  Merit merit_;
  std::vector<double> weights_;
  bool worst_;
  bool has_costs_;
  double exponent_ = first_exponent;
  bool has_knee_ = true;
  bool common_phase_ = false;
};

}  // namespace ketsweep::detail
