// The part of a Trajectory that recalls its vectors, where relaxation keeps steps from being undone.
#include <algorithm>

#include "cost/trajectory.hpp"

namespace ketsweep::detail {

void Trajectory::note(Slice slice) {
  if (!history_ || history_->coefficients.empty()) return;
  std::vector<double>& known = history_->coefficients[slice.index];
  if (std::ranges::equal(known, slice.fields)) return;
  known.assign(slice.fields.begin(), slice.fields.end());
  history_->states.forget_after(slice.index);
  history_->costates.forget_after(slices_ - slice.index - 1);
}

void Trajectory::recall_state(Snapshots& snapshots, const Fields& coefficients, std::size_t edge, Vector& x) {
  snapshots.recall(edge, x, [&](std::size_t k, Vector& state) {
    stepper().propagate(std::array{Slice{k, coefficients[k]}}, model_.dt(), state, state,
                        history_->tolerance / static_cast<double>(slices_));
  });
}

void Trajectory::recall_costate(std::size_t edge) {
  history_->costates.recall(slices_ - edge, costate_, [&](std::size_t position, Vector& costate) {
    const std::size_t k = slices_ - position - 1;
    stepper().propagate(std::array{Slice{k, history_->coefficients[k]}}, -model_.dt(), costate, costate,
                        accuracy_.gradient / static_cast<double>(slices_));
    if (const double weight = edge_weight(k); weight > 0) functional(k).add_tangent(reference_at(k), weight, costate);
  });
}

const Vector& Trajectory::reference_at(std::size_t edge) {
  if (!history_) return reference_;
  // A linear functional has the same tangent at every state.
  if (const auto* overlap = dynamic_cast<const Overlap*>(&functional(edge)); overlap != nullptr && overlap->is_linear())
    return state_;
  if (reference_.size() == 0) reference_ = Vector(state_.size());
  recall_state(history_->references, reference_coefficients_, edge, reference_);
  return reference_;
}

void Trajectory::differentiate_damped(Slice slice, std::span<double> row) {
  move_partner(slice);
  auto discarded = workspace_.borrow(state_.size());
  Crossing crossing = crossing_of(slice);
  crossing.costate.to = &*discarded;
  stepper().differentiate(std::array{slice}, crossing, row);
}

}  // namespace ketsweep::detail
