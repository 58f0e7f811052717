#pragma once

#include <span>

#include "controls/slice.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// Moves a state and its costate through the pulse for a sweep, one row of the Parametrization at a time, so that
/// each row can change before the next is met. A Slice here is a row and its parameters.
///
/// A sweep is a backward pass and then a forward pass. In each, every row is either skipped, or goes through hessian()
/// if that is wanted, differentiate(), one attempt() or more, and commit().
class SweepCursor {
 public:
  virtual ~SweepCursor() = default;

  virtual void start(Direction direction, const Fields& parameters) = 0;
  /// After the forward pass. Returns the value of the new parameters.
  virtual double finish() = 0;

  /// Work is saved if no row that follows in this pass will be differentiated.
  virtual void skip(Slice row, bool gradient_follows) = 0;
  /// The second derivatives of what attempt() returns.
  virtual void hessian(Slice row, std::span<double> hessian) = 0;
  /// Returns an estimate of the largest error that a smaller Accuracy::truncation would reduce.
  virtual double differentiate(Slice row, std::span<double> gradient) = 0;
  /// The gain in value if the row had these parameters: exactly for an overlap at the end, and otherwise a lower bound.
  virtual double attempt(Slice row) = 0;
  /// Keeps the last attempt.
  virtual void commit(Slice row) = 0;

  /// Where the merit is logarithmic, the value when the row was differentiated.
  [[nodiscard]] virtual double current_value() const = 0;
};

}  // namespace ketsweep::detail
