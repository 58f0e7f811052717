#include <cmath>
#include "core/parallel.hpp"
#include "linalg/algebra.hpp"
#include "pipeline/vector_trajectory.hpp"

namespace ketsweep::detail {

class UndoingTrajectory final : public VectorTrajectory {
 public:
  using VectorTrajectory::VectorTrajectory;

 private:
  void restart() override {
    if (term_.running && reversible_ && reference_.size() == 0) reference_ = Vector(state_.size());
    if (reference_.size() > 0 && (is_forward() || reversible_)) assign(reference_, 1, state_);
  }

  [[nodiscard]] std::size_t longest_run(std::size_t /*step*/, bool /*moves_partner*/) const override { return steps_; }

  /// Moves a vector that only the gradient depends on.
  void move(std::span<const Slice> run, Vector& x) {
    stepper_.propagate(run, time_of(run.front()), x, x, per_step(accuracy_.gradient));
  }

  void bring_partner(std::span<const Slice> run) override { move(run, is_forward() ? costate_ : state_); }

  void differentiate_run(std::span<const Slice> run, std::span<double> rows, bool leads) override {
    Crossing crossing = crossing_of(run.front());
    auto discarded = leads ? Workspace::Loan() : workspace_.borrow(state_.size());
    if (!leads) (is_forward() ? crossing.state : crossing.costate).to = &*discarded;
    stepper_.differentiate(run, crossing, rows);
  }

  void arrive(std::span<const Slice> run, bool with_costate) override { update_on(run.back().index, with_costate); }

  const Vector& reference_at(std::size_t /*edge*/) override { return reference_; }

  void move_reference(std::size_t step) override {
    if (reference_.size() == 0) term_.initial.write(reference_ = Vector(state_.size()));
    move(std::array{Slice{step, reference_coefficients_[step]}}, reference_);
  }

  // Rounding changes a norm by the same factor on every step, which would pile up in the value at first order. What it
  // does to the direction of a column counts only with the square root of the error.
  void remove_rounding() override {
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
};

std::unique_ptr<Trajectory> undoing_trajectory(VectorTrajectory::Parts parts) {
  return std::make_unique<UndoingTrajectory>(std::move(parts));
}

}  // namespace ketsweep::detail
