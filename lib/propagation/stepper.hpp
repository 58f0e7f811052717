#pragma once

#include <span>

#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// About the relative error of a state after a pass in single precision, from rounding alone.
inline constexpr double single_rounding = 3e-7;

/// Takes columns across slices, and differentiates that. A negative time applies the adjoint of a step. Where evolution
/// is unitary that undoes the step, and nothing has to be stored on the way. DampedStepper says what holds otherwise.
///
/// The slices of one call are crossed in the order given, and carry the coefficients of the Hamiltonian's operators.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Takes that grade of its engine from now on.
  virtual void use(std::size_t /*grade*/) {}

  /// Announces a pass over these coefficients.
  virtual void prepare(const Fields& /*coefficients*/) {}
  /// Each slice lasts `time`, and may add an error of `tolerance`. `to` may be `from`.
  virtual void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                         double tolerance) = 0;
  /// Makes the moves of `first` across all the slices. `rows` has a row for each: ∂value/∂field is added to its first
  /// numbers, one for each control and drive, and an estimate of their error of truncation to its last.
  virtual void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) = 0;
  /// Under relaxation a call may have only the slices between two successive multiples of this.
  [[nodiscard]] virtual std::size_t stride() const { return 1; }
  /// What it has learnt from earlier calls.
  virtual void serialize(Archive& /*archive*/) {}

  /// Its work beside that of a Generator or a SlicePropagator, in products with the Hamiltonian on one column.
  [[nodiscard]] virtual std::uint64_t applications() const { return 0; }
  /// The bytes that it has sent to other ranks, beside those of a Generator.
  [[nodiscard]] virtual std::uint64_t traffic() const { return 0; }
};

}  // namespace ketsweep::detail
