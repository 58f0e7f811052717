#pragma once

#include "engines/dense/dense_propagator.hpp"
#include "propagation/hessian.hpp"

namespace ketsweep::detail {

/// From divided differences of exp(−iλΔt) in the eigenbasis.
class ExactHessian final : public SecondDerivative {
 public:
  explicit ExactHessian(DensePropagator& propagator) : propagator_(propagator) {}
  void add(const Crossing& crossing, std::span<double> hessian) override;

 private:
  DensePropagator& propagator_;
};

}  // namespace ketsweep::detail
