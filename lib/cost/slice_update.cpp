#include "cost/slice_update.hpp"

#include "linalg/algebra.hpp"

namespace ketsweep::detail {

void SliceUpdate::add_hessian(Slice slice, SecondDerivative& formula, std::span<double> hessian) {
  Trajectory& own = trajectory_;
  own.z_ = dot(own.costate_, own.state_);
  auto state = own.workspace_.borrow(own.state_.size());
  auto costate = own.workspace_.borrow(own.state_.size());
  Crossing crossing = own.crossing_of(slice);
  crossing.state.to = &*state;
  crossing.costate.to = &*costate;
  formula.add(crossing, hessian);
  if (own.overlap_ == nullptr || own.overlap_->is_linear()) return;

  // A value that is not linear in z = <χ|ψ> also curves through the first derivatives of z.
  const std::size_t count = side_of(hessian);
  const auto derivative_along = [&](Complex slope) {
    std::vector<double> row(count + 1);
    crossing.slope = slope;
    own.stepper().differentiate(std::array{slice}, crossing, row);
    return row;
  };
  const std::vector<double> real = derivative_along(1);
  const std::vector<double> imaginary = derivative_along({0, 1});
  for (std::size_t m = 0; m < count; ++m)
    for (std::size_t n = 0; n < count; ++n)
      hessian[m * count + n] += own.overlap_->bend_at(own.z_, {real[m], imaginary[m]}, {real[n], imaginary[n]});
}

void SliceUpdate::differentiate(Slice slice, std::span<double> row) {
  Trajectory& own = trajectory_;
  own.z_ = dot(own.costate_, own.state_);
  if (own.history_) return own.differentiate_damped(slice, row);
  auto discarded = own.workspace_.borrow(own.state_.size());
  Crossing crossing = own.crossing_of(slice);
  (own.is_forward() ? crossing.state : crossing.costate).to = &*discarded;
  own.stepper().differentiate(std::array{slice}, crossing, row);
}

void SliceUpdate::move_partner(Slice slice) {
  Trajectory& own = trajectory_;
  own.z_ = dot(own.costate_, own.state_);
  own.move_partner(slice);
}

double SliceUpdate::attempt(Slice slice) {
  Trajectory& own = trajectory_;
  if (trial_->size() == 0) trial_ = own.workspace_.borrow(own.state_.size());
  own.move_leader(std::array{slice}, *trial_);
  if (own.history_) tried_.assign(slice.fields.begin(), slice.fields.end());
  const Complex z = own.is_forward() ? dot(own.costate_, *trial_) : dot(*trial_, own.state_);
  return own.overlap_ != nullptr ? own.overlap_->value_at(z) - own.overlap_->value_at(own.z_) : (z - own.z_).real();
}

void SliceUpdate::commit(std::size_t slice) {
  trajectory_.leader().swap(*trial_);
  trial_ = {};
  trajectory_.note({slice, tried_});
  trajectory_.arrive(slice, true);
}

}  // namespace ketsweep::detail
