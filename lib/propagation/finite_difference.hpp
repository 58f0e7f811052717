#pragma once

#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// f'(0) from f at ±step and ±2·step, with an error of fourth order.
template <class Function>
double central_difference(const Function& f, double step) {
  const double near = f(step) - f(-step);
  return (8 * near - (f(2 * step) - f(-2 * step))) / (12 * step);
}

/// Differences of the overlap across the slice: four propagations for each control.
class FiniteDifference final : public Derivative {
 public:
  /// `extents` are those of the model's operators.
  FiniteDifference(SlicePropagator& propagator, std::span<const Extent> extents, Workspace& workspace)
      : propagator_(propagator), extents_(extents), workspace_(workspace) {}

  double cross(const Crossing& crossing, std::span<double> gradient) override;

 private:
  SlicePropagator& propagator_;
  std::span<const Extent> extents_;
  Workspace& workspace_;
};

}  // namespace ketsweep::detail
