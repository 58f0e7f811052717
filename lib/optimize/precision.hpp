#pragma once

#include <algorithm>

#include "optimize/cost_function.hpp"

namespace ketsweep::detail {

/// Asks of each iteration only the accuracy that its gains need. The value always keeps the user's tolerance.
class Precision {
 public:
  /// `wanted` is the relative error that the method can bear in its gradient.
  Precision(CostFunction& cost, double wanted) : cost_(cost), wanted_(wanted) {
    const double tolerance = is_fixed() ? cost.tolerance() : std::min(cost.tolerance(), 1e-10);
    cost_.accuracy() = {tolerance, tolerance, wanted};
  }

  /// After an iteration that changed the value by `gain`. `tolerance` is what its gradient needs of the states.
  void adapt(double gain, double tolerance, double largest_gradient, double truncation_error) {
    if (is_fixed()) return;
    Accuracy& accuracy = cost_.accuracy();
    accuracy.gradient = std::clamp(tolerance, rounding, 1e-4);
    accuracy.state = std::min({cost_.tolerance(), accuracy.gradient, std::max(for_gain(gain), rounding)});
    if (truncation_error > 0) {
      const double factor = std::clamp(wanted_ * largest_gradient / truncation_error, 1e-2, 3.0);
      accuracy.truncation = std::clamp(accuracy.truncation * factor, 1e-12, wanted_);
    }
  }

  /// The tolerance that keeps the error of a gain well below that gain, and that of an overlap well below the overlap.
  [[nodiscard]] double for_gain(double gain) const {
    return gain != 0 ? 1e-3 * std::abs(gain) / cost_.sensitivity() : 0;
  }

  /// Asks for all there is. Returns false if that was so already.
  bool tighten() {
    if (is_fixed()) return false;
    Accuracy& accuracy = cost_.accuracy();
    const bool loose = accuracy.gradient > rounding || accuracy.truncation > tightest_truncation;
    accuracy = {rounding, rounding, std::min(accuracy.truncation, tightest_truncation)};
    return loose;
  }

 private:
  [[nodiscard]] bool is_fixed() const { return cost_.precision() > rounding; }

  static constexpr double tightest_truncation = 1e-9;

  CostFunction& cost_;
  double wanted_;
};

}  // namespace ketsweep::detail
