#pragma once

#include "propagation/dense_propagator.hpp"
#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// The integral over the slice in closed form, in the eigenbasis. One contraction serves all controls.
/// See Schirmer and de Fouquieres, "Time Resolution and Gradient Accuracy".
class ExactDerivative final : public Derivative {
 public:
  explicit ExactDerivative(DensePropagator& propagator) : propagator_(propagator) {}

  double cross(const Crossing& crossing, std::span<double> gradient) override;

 private:
  DensePropagator& propagator_;
};

/// Entry (r, s) is sin(x)/x for x = (energies[r] − energies[s])·dt/2.
DenseMatrix sinc_of_gaps(const std::vector<double>& energies, double dt);

}  // namespace ketsweep::detail
