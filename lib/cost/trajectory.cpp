#include "cost/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

Trajectory::Trajectory(PreparedTerm term, std::unique_ptr<Stepper> stepper, const Model& model,
                       const DampedPlan& damped, const Accuracy& accuracy, Workspace& workspace)
    : term_(std::move(term)),
      stepper_(std::move(stepper)),
      model_(model),
      accuracy_(accuracy),
      workspace_(workspace),
      slices_(model.steps()),
      overlap_(term_.running ? nullptr : dynamic_cast<const Overlap*>(term_.functionals.back().get())),
      state_(static_cast<std::size_t>(model.column_size()) * term_.initial.held) {
  if (!model.relaxation.acts()) return;
  const std::size_t in_sweeps = damped.sweeps ? damped.snapshots : 0;
  history_ = History{{slices_, damped.snapshots}, {slices_, in_sweeps}, {slices_, term_.running ? in_sweeps : 0}};
  if (damped.snapshots > 0) history_->coefficients.resize(slices_);
}

TermValue Trajectory::report() const {
  TermValue term = figures_;
  term.value = value_;
  return term;
}

void Trajectory::measure_again(std::optional<Complex> phase) {
  with_phase_.reset();
  if (phase && term_.phased_target) {
    Columns target = *term_.phased_target;
    target.add_to = [add_to = target.add_to, turn = *phase](Vector& out, Complex factor) {
      add_to(out, turn * factor);
    };
    const double weight = range().upper;
    with_phase_ = std::make_unique<Overlap>(std::move(target), Overlap::Form::real_part, weight, workspace_,
                                            history_ ? std::optional(Interval{-weight, weight}) : std::nullopt);
  }
  if (!is_linearized_) overlap_ = dynamic_cast<const Overlap*>(&functional(slices_));
  value_ = functional(slices_).value(state_);
  if (term_.shared) figures_ = term_.gate_figures(state_, model_);
}

double Trajectory::edge_weight(std::size_t edge) const {
  const std::size_t substeps = model_.controls.substeps();
  return edge % substeps == 0 ? term_.edge_weight(edge / substeps, model_) : 0;
}

void Trajectory::start_forward() {
  direction_ = Direction::forward;
  reversible_ = false;
  term_.initial.write(state_);
  value_ = term_.running ? edge_weight(0) * term_.at(0).value(state_) : 0;
  if (reference_.size() > 0) assign(reference_, 1, state_);
  if (!history_) return;
  history_->states.restart(state_);
  history_->tolerance = accuracy_.state;
}

void Trajectory::start_backward(const Fields& coefficients, bool reversible) {
  reversible_ = reversible;
  direction_ = Direction::backward;
  if (costate_.size() == 0) costate_ = Vector(state_.size());
  if (overlap_ != nullptr) {
    overlap_->target().write(costate_);
  } else {
    set_zero(costate_);
    functional(slices_).add_tangent(state_, edge_weight(slices_), costate_);
  }
  z_ = dot(costate_, state_);
  tangent_offset_ = value_ - z_.real();
  costate_norm_ = norm(costate_);
  if (history_) history_->costates.restart(costate_);
  if (!term_.running) return;
  reference_coefficients_ = coefficients;
  if (history_) history_->references.restart(history_->states.first());
  if (!reversible || history_) return;
  if (reference_.size() == 0) reference_ = Vector(state_.size());
  assign(reference_, 1, state_);
}

// On the way back the costate holds the tangent of its own edge, and on the way forward it does not.
void Trajectory::reverse(std::size_t edge) {
  direction_ = is_forward() ? Direction::backward : Direction::forward;
  if (term_.running && edge > 0 && edge < slices_) add_reference_tangent(edge);
  z_ = dot(costate_, state_);
}

void Trajectory::add_reference_tangent(std::size_t edge) {
  if (const double weight = edge_weight(edge); weight > 0)
    functional(edge).add_tangent(reference_at(edge), is_forward() ? -weight : weight, costate_);
}

// Rounding changes a norm by the same factor on every slice, which would pile up in the value at first order. What it
// does to the direction of a column counts only with the square root of the error.
void Trajectory::normalize_columns() {
  if (history_) return;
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
  const std::size_t edge = is_forward() ? slice + 1 : slice;
  if (term_.running || edge == slices_) update_on(edge, slice, with_costate);
  if (!history_) return;
  is_forward() ? history_->states.offer(edge, state_) : history_->costates.offer(slices_ - edge, costate_);
}

void Trajectory::update_on(std::size_t edge, std::size_t slice, bool with_costate) {
  const double weight = edge_weight(edge);
  if (reversible_) {
    if (!term_.running) return;
    move_reference(slice);
    if (edge > 0 && edge < slices_) add_reference_tangent(edge);
    return;
  }
  if (!is_forward()) {
    if (weight == 0 || edge == 0) return;
    functional(edge).add_tangent(state_, weight, costate_);
    costate_norm_ = std::max(costate_norm_, norm(costate_));
    return;
  }
  if (weight > 0) {
    normalize_columns();
    value_ += weight * functional(edge).value(state_);
  }
  if (term_.is_gate && edge == slices_) figures_ = term_.gate_figures(state_, model_);
  if (!with_costate || edge == slices_) return;
  if (reference_.size() == 0 && !history_) term_.initial.write(reference_ = Vector(state_.size()));
  move_reference(slice);
  add_reference_tangent(edge);
}

void Trajectory::move_leader(std::span<const Slice> slices, Vector& to) {
  const double tolerance = is_forward() ? accuracy_.state : accuracy_.gradient;
  stepper().propagate(slices, time(), leader(), to, tolerance / static_cast<double>(slices_));
}

void Trajectory::move(std::span<const Slice> slices, Vector& x) {
  stepper().propagate(slices, time(), x, x, accuracy_.gradient / static_cast<double>(slices_));
}

void Trajectory::move_reference(std::size_t slice) {
  if (!history_) move(std::array{Slice{slice, reference_coefficients_[slice]}}, reference_);
}

void Trajectory::move_partner(Slice slice) {
  if (!history_) return move(std::array{slice}, partner());
  is_forward() ? recall_costate(slice.index + 1)
               : recall_state(history_->states, history_->coefficients, slice.index, state_);
}

Crossing Trajectory::crossing_of(Slice slice) {
  return {slice,
          time(),
          {&state_, &state_},
          {&costate_, &costate_},
          slope(),
          accuracy_.gradient / static_cast<double>(slices_),
          accuracy_.truncation};
}

// Only a running term, or one that relaxes, has anything to do on the edges between the slices.
std::span<const Slice> Trajectory::first_run(std::span<const Slice> slices, bool moves_partner) const {
  if (!term_.running && !history_) return slices;
  const std::size_t stride = term_.running || moves_partner ? 1 : stepper().stride();
  const std::size_t before = slices.front().index % stride;
  return slices.first(std::min(slices.size(), is_forward() ? stride - before : before + 1));
}

void Trajectory::cross(std::span<const Slice> slices, bool both) {
  while (!slices.empty()) {
    const auto run = first_run(slices, both);
    move_leader(run, leader());
    if (both || (!is_forward() && term_.running)) history_ ? move_partner(run.front()) : move(run, partner());
    for (const Slice slice : run) note(slice);
    arrive(run.back().index, both);
    slices = slices.subspan(run.size());
  }
}

void Trajectory::differentiate(std::span<const Slice> slices, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  while (!slices.empty()) {
    const auto run = first_run(slices, is_forward());
    if (history_ && is_forward()) {
      differentiate_damped(run.front(), rows.first(width));
      move_leader(run, state_);
    } else {
      if (history_) move_partner(run.back());
      stepper().differentiate(run, crossing_of(run.front()), rows.first(run.size() * width));
    }
    for (const Slice slice : run) note(slice);
    arrive(run.back().index, true);
    slices = slices.subspan(run.size());
    rows = rows.subspan(run.size() * width);
  }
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
