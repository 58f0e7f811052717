#pragma once

#include <span>

#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// Takes columns across slices, and differentiates that. Evolution is unitary, so a negative time undoes a step, and
/// nothing has to be stored on the way.
///
/// The slices of one call are crossed in the order given, and carry the coefficients of the Hamiltonian's operators.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Announces a pass over these coefficients.
  virtual void prepare(const Fields& /*coefficients*/) {}
  /// Each slice lasts `time`, and may add an error of `tolerance`. `to` may be `from`.
  virtual void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                         double tolerance) = 0;
  /// Makes the moves of `first` across all the slices. `rows` has a row for each: ∂value/∂field is added to its first
  /// numbers, one for each control, and an estimate of their error of truncation to its last.
  virtual void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) = 0;
  /// What it has learnt from earlier calls.
  virtual void serialize(Archive& /*archive*/) {}
};

}  // namespace ketsweep::detail
