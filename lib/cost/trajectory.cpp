#include "cost/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

Trajectory::Trajectory(PreparedTerm term, std::unique_ptr<Derivative> derivative, SlicePropagator& propagator,
                       const Model& model, const Accuracy& accuracy, Workspace& workspace)
    : term_(std::move(term)),
      derivative_(std::move(derivative)),
      model_(model),
      propagator_(propagator),
      accuracy_(accuracy),
      workspace_(workspace),
      slices_(model.slices()),
      dt_(model.dt()),
      overlap_(term_.running ? nullptr : dynamic_cast<const Overlap*>(&term_.at(slices_))),
      state_(model.space.size() * term_.initial.held) {}

// The trapezoid rule.
double Trajectory::edge_weight(std::size_t edge) const {
  if (!term_.running) return edge == slices_ ? 1 : 0;
  return edge == 0 || edge == slices_ ? dt_ / 2 : dt_;
}

Interval Trajectory::range() const {
  Extent total;
  for (std::size_t edge = term_.running ? 0 : slices_; edge <= slices_; ++edge)
    total.add(edge_weight(edge), {term_.at(edge).range()});
  return total.bounds;
}

void Trajectory::start_forward() {
  direction_ = Direction::forward;
  reversible_ = false;
  term_.initial.write(state_);
  value_ = term_.running ? edge_weight(0) * term_.at(0).value(state_) : 0;
  if (reference_.size() > 0) assign(reference_, 1, state_);
}

void Trajectory::start_backward(const Fields& fields, bool reversible) {
  reversible_ = reversible;
  direction_ = Direction::backward;
  if (costate_.size() == 0) costate_ = Vector(state_.size());
  if (overlap_ != nullptr) {
    overlap_->target().write(costate_);
  } else {
    set_zero(costate_);
    term_.at(slices_).add_tangent(state_, edge_weight(slices_), costate_);
  }
  z_ = dot(costate_, state_);
  costate_norm_ = norm(costate_);
  if (!term_.running) return;
  reference_fields_ = fields;
  if (!reversible) return;
  if (reference_.size() == 0) reference_ = Vector(state_.size());
  assign(reference_, 1, state_);
}

// On the way back the costate holds the tangent of its own edge, and on the way forward it does not.
void Trajectory::reverse(std::size_t edge) {
  direction_ = direction_ == Direction::forward ? Direction::backward : Direction::forward;
  if (term_.running && edge > 0 && edge < slices_) add_own_tangent(edge);
  z_ = dot(costate_, state_);
}

void Trajectory::add_own_tangent(std::size_t edge) {
  term_.at(edge).add_tangent(reference_, (direction_ == Direction::forward ? -1 : 1) * edge_weight(edge), costate_);
}

// Rounding changes a norm by the same factor on every slice, which would pile up in the value at first order. What it
// does to the direction of a column counts only with the square root of the error.
void Trajectory::normalize_columns() {
  const SumsOverRanks within_columns(model_.space.communicator());
  const std::size_t size = model_.space.size();
  if (state_.size() == size) {
    if (const double length = norm(state_); length > 0) assign(state_, 1 / length, state_);
    return;
  }
  std::vector<double> squares(state_.size() / size);
  const std::size_t blocks = blocks_in(size);
  ordered_sum(blocks, state_.size(), squares, [&](std::size_t block, std::size_t, double* partial) {
    for (std::size_t j = 0; j < squares.size(); ++j)
      for (std::size_t i = block * block_size; i < std::min(size, (block + 1) * block_size); ++i)
        partial[j] += std::norm(state_[j * size + i]);
  });
  parallel_for(squares.size(), state_.size(), [&](std::size_t j, std::size_t) {
    const double factor = squares[j] > 0 ? 1 / std::sqrt(squares[j]) : 0;
    for (Complex& amplitude : state_.span().subspan(j * size, size)) amplitude *= factor;
  });
}

void Trajectory::arrive(std::size_t slice, bool with_costate) {
  const std::size_t edge = direction_ == Direction::forward ? slice + 1 : slice;
  const double weight = edge_weight(edge);
  if (reversible_) {
    if (!term_.running) return;
    propagator_.step({slice, reference_fields_[slice]}, time(), reference_, reference_, per_slice(accuracy_.gradient));
    if (edge > 0 && edge < slices_) add_own_tangent(edge);
    return;
  }
  if (weight == 0 || edge == 0) return;
  if (direction_ == Direction::backward) {
    term_.at(edge).add_tangent(state_, weight, costate_);
    costate_norm_ = std::max(costate_norm_, norm(costate_));
    return;
  }
  normalize_columns();
  value_ += weight * term_.at(edge).value(state_);
  if (term_.is_gate && edge == slices_) gate_ = term_.fidelity(state_, edge, model_);
  if (!with_costate || edge == slices_) return;
  if (reference_.size() == 0) term_.initial.write(reference_ = Vector(state_.size()));
  propagator_.step({slice, reference_fields_[slice]}, dt_, reference_, reference_, per_slice(accuracy_.gradient));
  add_own_tangent(edge);
}

void Trajectory::skip(Slice slice, bool gradient_follows) {
  const bool forward = direction_ == Direction::forward;
  propagator_.step(slice, time(), leader(), leader(), per_slice(forward ? accuracy_.state : accuracy_.gradient));
  if (gradient_follows || (!forward && term_.running))
    propagator_.step(slice, time(), partner(), partner(), per_slice(accuracy_.gradient));
  arrive(slice.index, gradient_follows);
}

void Trajectory::add_hessian(Slice slice, SecondDerivative& formula, std::span<double> hessian) {
  z_ = dot(costate_, state_);
  auto state = workspace_.borrow(state_.size());
  auto costate = workspace_.borrow(state_.size());
  Crossing crossing{slice,
                    time(),
                    {&state_, &*state},
                    {&costate_, &*costate},
                    slope(),
                    per_slice(accuracy_.gradient),
                    accuracy_.truncation};
  formula.add(crossing, hessian);
  if (overlap_ == nullptr || overlap_->is_linear()) return;

  const std::size_t count = side_of(hessian);
  std::vector<double> real(count);
  std::vector<double> imaginary(count);
  crossing.slope = 1;
  derivative_->cross(crossing, real);
  crossing.slope = {0, 1};
  derivative_->cross(crossing, imaginary);
  for (std::size_t m = 0; m < count; ++m)
    for (std::size_t n = 0; n < count; ++n)
      hessian[m * count + n] += overlap_->bend_at(z_, {real[m], imaginary[m]}, {real[n], imaginary[n]});
}

double Trajectory::differentiate(Slice slice, bool advance, std::span<double> gradient) {
  // While both move under the same fields, z is conserved.
  if (!advance) z_ = dot(costate_, state_);
  Workspace::Loan discarded;
  Crossing crossing{slice,
                    time(),
                    {&state_, &state_},
                    {&costate_, &costate_},
                    slope(),
                    per_slice(accuracy_.gradient),
                    accuracy_.truncation};
  if (!advance) {
    discarded = workspace_.borrow(state_.size());
    (direction_ == Direction::forward ? crossing.state : crossing.costate).to = &*discarded;
  }
  const double error = derivative_->cross(crossing, gradient);
  if (advance) arrive(slice.index, true);
  return error;
}

void Trajectory::send_partner(Slice slice) {
  z_ = dot(costate_, state_);
  propagator_.step(slice, time(), partner(), partner(), per_slice(accuracy_.gradient));
}

double Trajectory::attempt(Slice slice) {
  if (trial_->size() == 0) trial_ = workspace_.borrow(state_.size());
  const bool forward = direction_ == Direction::forward;
  propagator_.step(slice, time(), leader(), *trial_, per_slice(forward ? accuracy_.state : accuracy_.gradient));
  const Complex z = forward ? dot(costate_, *trial_) : dot(*trial_, state_);
  return overlap_ != nullptr ? overlap_->value_at(z) - overlap_->value_at(z_) : (z - z_).real();
}

void Trajectory::commit(std::size_t slice) {
  leader().swap(*trial_);
  trial_ = {};
  arrive(slice, true);
}

double Trajectory::sensitivity() const {
  const auto columns = static_cast<double>(term_.initial.count);
  const Interval values = range();
  // An overlap or a costate that is lost in the error of the columns says nothing about the slope.
  const double lost = 100 * accuracy_.gradient + 1e-14;
  const double measured = std::abs(slope()) * costate_norm_ * std::sqrt(columns);
  return measured > lost * (values.upper - values.lower) ? measured : values.upper - values.lower;
}

}  // namespace ketsweep::detail
