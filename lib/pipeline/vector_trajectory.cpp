#include "pipeline/vector_trajectory.hpp"

#include <algorithm>
#include <cmath>
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

VectorTrajectory::VectorTrajectory(Parts parts)
    : term_(std::move(parts.term)),
      model_(parts.model),
      stepper_(parts.stepper),
      accuracy_(parts.accuracy),
      workspace_(parts.workspace),
      hessian_(std::move(parts.hessian)),
      steps_(model_.steps()),
      overlap_(term_.running ? nullptr : dynamic_cast<const Overlap*>(term_.functionals.back().get())),
      state_(static_cast<std::size_t>(model_.column_size()) * term_.initial.held) {}

void VectorTrajectory::serialize(Archive& archive) {
  stepper_.serialize(archive);
  if (hessian_) hessian_->serialize(archive);
}

TermValue VectorTrajectory::report() const {
  TermValue term = figures_;
  term.value = value_;
  return term;
}

void VectorTrajectory::measure_again(std::optional<Complex> phase) {
  with_phase_.reset();
  if (phase && term_.phased_target) {
    Columns target = *term_.phased_target;
    target.add_to = [add_to = target.add_to, turn = *phase](Vector& out, Complex factor) {
      add_to(out, turn * factor);
    };
    const double weight = range().upper;
    with_phase_ = std::make_unique<Overlap>(
        std::move(target), Overlap::Form::real_part, weight, workspace_,
        model_.evolution != Evolution::unitary ? std::optional(Interval{-weight, weight}) : std::nullopt);
  }
  if (!is_linearized_) overlap_ = dynamic_cast<const Overlap*>(&functional(steps_));
  value_ = functional(steps_).value(state_);
  if (term_.shared) figures_ = term_.gate_figures(state_, model_);
}

void VectorTrajectory::start_forward() {
  direction_ = Direction::forward;
  reversible_ = false;
  term_.initial.write(state_);
  value_ = term_.running ? edge_weight(0) * term_.at(0).value(state_) : 0;
  restart();
}

void VectorTrajectory::start_backward(const Fields& coefficients, bool reversible) {
  reversible_ = reversible;
  direction_ = Direction::backward;
  if (costate_.size() == 0) costate_ = Vector(state_.size());
  if (overlap_ != nullptr) {
    overlap_->target().write(costate_);
  } else {
    set_zero(costate_);
    functional(steps_).add_tangent(state_, edge_weight(steps_), costate_);
  }
  z_ = dot(costate_, state_);
  tangent_offset_ = value_ - z_.real();
  costate_norm_ = norm(costate_);
  if (term_.running) reference_coefficients_ = coefficients;
  restart();
}

// On the way back the costate holds the tangent of its own edge, and on the way forward it does not.
void VectorTrajectory::reverse(std::size_t edge) {
  direction_ = is_forward() ? Direction::backward : Direction::forward;
  if (term_.running && edge > 0 && edge < steps_) add_reference_tangent(edge);
  z_ = dot(costate_, state_);
}

void VectorTrajectory::add_reference_tangent(std::size_t edge) {
  if (const double weight = edge_weight(edge); weight > 0)
    functional(edge).add_tangent(reference_at(edge), is_forward() ? -weight : weight, costate_);
}

void VectorTrajectory::update_on(std::size_t step, bool with_costate) {
  const std::size_t edge = is_forward() ? step + 1 : step;
  if (!term_.running && (edge < steps_ || reversible_)) return;
  const double weight = edge_weight(edge);
  if (!reversible_ && !is_forward()) {
    if (weight == 0 || edge == 0) return;
    functional(edge).add_tangent(state_, weight, costate_);
    costate_norm_ = std::max(costate_norm_, norm(costate_));
    return;
  }
  if (!reversible_) {
    if (weight > 0) {
      remove_rounding();
      value_ += weight * functional(edge).value(state_);
    }
    if (term_.is_gate && edge == steps_) figures_ = term_.gate_figures(state_, model_);
    if (!with_costate || edge == steps_) return;
  }
  move_reference(step);
  if (edge > 0 && edge < steps_) add_reference_tangent(edge);
}

void VectorTrajectory::move_leader(std::span<const Slice> slices, Vector& to) {
  stepper_.propagate(slices, time_of(slices.front()), leader(), to,
                     per_step(is_forward() ? accuracy_.state : accuracy_.gradient));
}

Crossing VectorTrajectory::crossing_of(Slice slice) {
  return {slice,
          time_of(slice),
          {&state_, &state_},
          {&costate_, &costate_},
          slope(),
          per_step(accuracy_.gradient),
          accuracy_.truncation};
}

// A running term has something to do on every edge.
std::span<const Slice> VectorTrajectory::first_run(std::span<const Slice> slices, bool moves_partner) const {
  return model_.grid->of_one_length(
      slices.first(term_.running ? 1 : std::min(slices.size(), longest_run(slices.front().index, moves_partner))));
}

void VectorTrajectory::cross(std::span<const Slice> slices, bool both) {
  while (!slices.empty()) {
    const auto run = first_run(slices, both);
    move_leader(run, leader());
    if (both || (!is_forward() && term_.running)) bring_partner(run);
    arrive(run, both);
    slices = slices.subspan(run.size());
  }
}

void VectorTrajectory::cross_all(const DenseMatrix& evolution) {
  start_forward();
  const std::size_t size = evolution.rows;
  auto before = workspace_.borrow(state_.size());
  state_.swap(*before);
  for (std::size_t first = 0; first < state_.size(); first += size) {
    for (std::size_t i = 0; i < size; ++i) {
      state_[first + i] = 0;
      for (std::size_t j = 0; j < size; ++j) state_[first + i] += evolution(i, j) * (*before)[first + j];
    }
  }
  update_on(steps_ - 1, false);
}

void VectorTrajectory::add_response(DenseMatrix& response) const {
  const std::size_t size = response.rows;
  const Complex factor = slope();
  for (std::size_t first = 0; first < state_.size(); first += size)
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < size; ++i)
        response.set(i, j, response(i, j) + state_[first + i] * std::conj(factor * costate_[first + j]));
}

void VectorTrajectory::differentiate(std::span<const Slice> slices, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  while (!slices.empty()) {
    const auto run = first_run(slices, is_forward());
    differentiate_run(run, rows.first(run.size() * width), true);
    arrive(run, true);
    slices = slices.subspan(run.size());
    rows = rows.subspan(run.size() * width);
  }
}

double VectorTrajectory::sensitivity() const {
  const auto columns = static_cast<double>(term_.initial.count);
  const Interval values = range();
  // An overlap or a costate that is lost in the error of the columns says nothing about the slope.
  const double lost = 100 * accuracy_.gradient + 1e-14;
  const double measured = std::abs(slope()) * costate_norm_ * std::sqrt(columns);
  return measured > lost * (values.upper - values.lower) ? measured : values.upper - values.lower;
}

void VectorTrajectory::add_hessian(Slice slice, std::span<double> hessian) {
  z_ = dot(costate_, state_);
  auto state = workspace_.borrow(state_.size());
  auto costate = workspace_.borrow(state_.size());
  Crossing crossing = crossing_of(slice);
  crossing.state.to = &*state;
  crossing.costate.to = &*costate;
  hessian_->add(crossing, hessian);
  if (overlap_ == nullptr || overlap_->is_linear()) return;

  // A value that is not linear in z = <χ|ψ> also curves through the first derivatives of z.
  const std::size_t count = side_of(hessian);
  const auto derivative_along = [&](Complex direction) {
    std::vector<double> row(count + 1);
    crossing.slope = direction;
    stepper_.differentiate(std::array{slice}, crossing, row);
    return row;
  };
  const std::vector<double> real = derivative_along(1);
  const std::vector<double> imaginary = derivative_along({0, 1});
  for (std::size_t m = 0; m < count; ++m)
    for (std::size_t n = 0; n < count; ++n)
      hessian[m * count + n] += overlap_->bend_at(z_, {real[m], imaginary[m]}, {real[n], imaginary[n]});
}

void VectorTrajectory::move_partner(Slice slice, std::span<double> row) {
  z_ = dot(costate_, state_);
  row.empty() ? bring_partner(std::array{slice}) : differentiate_run(std::array{slice}, row, false);
}

double VectorTrajectory::attempt(Slice slice) {
  if (trial_->size() == 0) trial_ = workspace_.borrow(state_.size());
  move_leader(std::array{slice}, *trial_);
  tried_.assign(slice.fields.begin(), slice.fields.end());
  const Complex z = is_forward() ? dot(costate_, *trial_) : dot(*trial_, state_);
  return overlap_ != nullptr ? overlap_->value_at(z) - overlap_->value_at(z_) : (z - z_).real();
}

void VectorTrajectory::commit(std::size_t slice) {
  leader().swap(*trial_);
  trial_ = {};
  arrive(std::array{Slice{slice, tried_}}, true);
}

}  // namespace ketsweep::detail
