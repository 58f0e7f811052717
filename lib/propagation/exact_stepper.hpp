#pragma once

#include <memory>

#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// The exponential of each slice to the tolerance asked for, on either path, and a formula for its derivative.
class ExactStepper final : public Stepper {
 public:
  ExactStepper(SlicePropagator& propagator, std::unique_ptr<Derivative> derivative)
      : propagator_(propagator), derivative_(std::move(derivative)) {}

  void prepare(const Fields& coefficients) override { propagator_.prepare(coefficients); }

  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                 double tolerance) override {
    const Vector* current = &from;
    for (const Slice slice : slices) propagator_.step(slice, time, *std::exchange(current, &to), to, tolerance);
  }

  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override {
    const std::size_t controls = rows.size() / slices.size() - 1;
    Crossing crossing = first;
    for (const Slice slice : slices) {
      crossing.slice = slice;
      rows[controls] += derivative_->cross(crossing, rows.first(controls));
      rows = rows.subspan(controls + 1);
      crossing.state.from = crossing.state.to;
      crossing.costate.from = crossing.costate.to;
    }
  }

  void serialize(Archive& archive) override { archive(propagator_, *derivative_); }

 private:
  SlicePropagator& propagator_;
  std::unique_ptr<Derivative> derivative_;
};

}  // namespace ketsweep::detail
