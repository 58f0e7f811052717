#pragma once

#include "engines/dense/dense_propagator.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// Steps in the eigenbases, with the gradient's integral over each slice in closed form. One contraction serves all
/// controls. See Schirmer and de Fouquieres, "Time Resolution and Gradient Accuracy".
class DenseStepper final : public Stepper {
 public:
  explicit DenseStepper(DensePropagator& propagator) : propagator_(propagator) {}

  void prepare(const Fields& coefficients) override { propagator_.prepare(coefficients); }
  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) override;
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override;

 private:
  /// Adds the gradient on one slice, from both sets of columns at its middle. It uses up the costate.
  void contract(const DiagonalSlice& slice, const DenseMatrix& state, DenseMatrix& costate, Complex factor,
                DenseScratch::Thread& scratch, std::span<double> gradient) const;

  DensePropagator& propagator_;
};

}  // namespace ketsweep::detail
