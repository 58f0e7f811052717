#pragma once

#include <span>
#include <vector>

#include "core/archive.hpp"
#include "optimize/merit.hpp"

namespace ketsweep::detail {

/// What an optimiser maximises in place of the objective, where that has a kink or would hide a faint fidelity. It is a
/// smooth function of the members' values and the cost, and is sharpened until the two have the same optimum.
///
/// The worst member gives way to the p-norm of all their errors. A fidelity F less a cost C gives way to φ⁻¹(φ(F) − C),
/// where φ is the identity above a knee and a logarithm below it. That is positive, so the merit stays logarithmic, and
/// wherever F is above the knee it rises and falls with F − C.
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

  /// Whether it is the mean of the members' values, and so the objective itself.
  [[nodiscard]] bool is_plain() const { return !worst_ && !has_costs_; }
  [[nodiscard]] Merit merit() const { return {merit_.range(), merit_.logarithmic() && (!has_costs_ || has_knee_)}; }
  [[nodiscard]] Slopes at(std::span<const double> values, double cost) const;

  /// The weights that make the objective of these values: those of the mean, or 1 on the worst member.
  [[nodiscard]] std::vector<double> true_weights(std::span<const double> values) const;
  /// The same member counts as the worst from now on, so that differences across a tie stay smooth.
  void pin_worst(std::span<const double> values) {
    weights_ = true_weights(values);
    worst_ = false;
  }

  /// What the p-norm hides of the worst member's error, as a share of that error. 0 if it cannot be sharpened.
  [[nodiscard]] double slack(std::span<const double> values) const;
  /// Comes closer to the objective, if that matters at these values. Returns whether it did.
  bool sharpen(std::span<const double> values);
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
  static constexpr double first_exponent = 4;
  static constexpr double last_exponent = 4096;

  /// The value of the ensemble, without the cost.
  [[nodiscard]] Slopes of_members(std::span<const double> values) const;
  [[nodiscard]] double knee() const { return 0.1 * merit_.range().upper; }

  Merit merit_;
  std::vector<double> weights_;
  bool worst_;
  bool has_costs_;
  double exponent_ = first_exponent;
  bool has_knee_ = true;
};

}  // namespace ketsweep::detail
