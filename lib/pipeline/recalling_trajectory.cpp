#include <algorithm>
#include "pipeline/vector_trajectory.hpp"
#include "relaxation/snapshots.hpp"

namespace ketsweep::detail {

class RecallingTrajectory final : public VectorTrajectory {
 public:
  RecallingTrajectory(Parts parts, std::size_t snapshots, bool sweeps)
      : VectorTrajectory(std::move(parts)),
        states_(steps_, snapshots),
        costates_(steps_, sweeps ? snapshots : 0),
        references_(steps_, sweeps && term_.running ? snapshots : 0),
        crossed_(snapshots > 0 ? steps_ : 0) {}

 private:
  void restart() override {
    if (is_forward()) {
      states_.restart(state_);
      tolerance_ = accuracy_.state;
      return;
    }
    costates_.restart(costate_);
    if (term_.running) references_.restart(states_.first());
  }

  [[nodiscard]] std::size_t longest_run(std::size_t step, bool moves_partner) const override {
    const std::size_t stride = moves_partner ? 1 : stepper_.stride();
    return is_forward() ? stride - step % stride : step % stride + 1;
  }

  void recall_state(Snapshots& snapshots, const Fields& coefficients, std::size_t edge, Vector& x) {
    snapshots.recall(edge, x, [&](std::size_t k, Vector& state) {
      stepper_.propagate(std::array{Slice{k, coefficients[k]}}, model_.grid->length(k), state, state,
                         per_step(tolerance_));
    });
  }

  void bring_partner(std::span<const Slice> run) override {
    if (!is_forward()) return recall_state(states_, crossed_, run.back().index, state_);
    costates_.recall(steps_ - run.back().index - 1, costate_, [&](std::size_t position, Vector& costate) {
      const std::size_t k = steps_ - position - 1;
      stepper_.propagate(std::array{Slice{k, crossed_[k]}}, -model_.grid->length(k), costate, costate,
                         per_step(accuracy_.gradient));
      if (const double weight = edge_weight(k); weight > 0) functional(k).add_tangent(reference_at(k), weight, costate);
    });
  }

  // A damped stepper takes ψ on the early edge and χ on the late one, and moves χ alone.
  void differentiate_run(std::span<const Slice> run, std::span<double> rows, bool leads) override {
    bring_partner(run);
    const bool moves_costate = leads && !is_forward();
    Crossing crossing = crossing_of(run.front());
    auto discarded = moves_costate ? Workspace::Loan() : workspace_.borrow(state_.size());
    if (!moves_costate) crossing.costate.to = &*discarded;
    stepper_.differentiate(run, crossing, rows);
    discarded = {};
    if (leads && is_forward()) move_leader(run, state_);
  }

  void arrive(std::span<const Slice> run, bool with_costate) override {
    for (const Slice slice : run) {
      if (crossed_.empty() || std::ranges::equal(crossed_[slice.index], slice.fields)) continue;
      crossed_[slice.index].assign(slice.fields.begin(), slice.fields.end());
      states_.forget_after(slice.index);
      costates_.forget_after(steps_ - slice.index - 1);
    }
    const std::size_t step = run.back().index;
    update_on(step, with_costate);
    is_forward() ? states_.offer(step + 1, state_) : costates_.offer(steps_ - step, costate_);
  }

  const Vector& reference_at(std::size_t edge) override {
    // A linear functional has the same tangent at every state.
    if (const auto* overlap = dynamic_cast<const Overlap*>(&functional(edge));
        overlap != nullptr && overlap->is_linear())
      return state_;
    if (reference_.size() == 0) reference_ = Vector(state_.size());
    recall_state(references_, reference_coefficients_, edge, reference_);
    return reference_;
  }

  Snapshots states_;
  Snapshots costates_;    ///< counted from the end. Each holds the tangent of its own edge
  Snapshots references_;  ///< for the tangents of a running term that is not linear
  Fields crossed_;        ///< the coefficients of each step, as it was last crossed
  double tolerance_ = 0;  ///< of the states, so that each comes out again with the same bits
};

std::unique_ptr<Trajectory> recalling_trajectory(VectorTrajectory::Parts parts, std::size_t snapshots, bool sweeps) {
  return std::make_unique<RecallingTrajectory>(std::move(parts), snapshots, sweeps);
}

}  // namespace ketsweep::detail
