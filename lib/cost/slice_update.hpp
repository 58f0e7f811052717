#pragma once

#include "cost/trajectory.hpp"
#include "propagation/hessian.hpp"

namespace ketsweep::detail {

/// Changes the slice that lies ahead of a Trajectory, as a sweep does: the partner crosses under the old fields, and
/// the leader under new ones. Their overlap is then the new value, with no further propagation.
class SliceUpdate {
 public:
  explicit SliceUpdate(Trajectory& trajectory) : trajectory_(trajectory) {}

  /// Adds the second derivatives of what attempt() returns. Nothing moves.
  void add_hessian(Slice slice, SecondDerivative& formula, std::span<double> hessian);
  /// Moves the partner across, and adds to `row` as Stepper::differentiate does.
  void differentiate(Slice slice, std::span<double> row);
  /// Only moves the partner across.
  void move_partner(Slice slice);
  /// After either, takes the leader across on trial. Returns as SweepCursor::attempt does.
  double attempt(Slice slice);
  /// Keeps the last attempt.
  void commit(std::size_t slice);

 private:
  Trajectory& trajectory_;
  Workspace::Loan trial_;
  std::vector<double> tried_;  ///< the coefficients of the last attempt, if the trajectory has a history
};

}  // namespace ketsweep::detail
