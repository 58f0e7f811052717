#pragma once

#include "engines/jumps/recorded_trajectory.hpp"
#include "engines/vector_simulator.hpp"
#include "relaxation/damped_draft.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// The largest density matrix whose draft multiplies it with the unitary of each step.
inline constexpr double largest_conjugated = 128;

/// What the engines for systems that relax share. Their steps cannot be undone, so a gradient keeps snapshots.
class DampedEngine : public Engine {
 public:
  explicit DampedEngine(const Request& request);

  void require_fit(const Options& options, const Load& load) const override;
  /// Under relaxation no value is stationary, so it moves with the angle at first order.
  [[nodiscard]] double accuracy(double angle, double error, double range) const override;

  [[nodiscard]] std::unique_ptr<Trajectory> trajectory_of(VectorTrajectory::Parts parts) const {
    if (model().samples > 0) return recorded_trajectory(std::move(parts), snapshots_);
    return recalling_trajectory(std::move(parts), snapshots_, sweeps_);
  }

 protected:
  /// For the states within a step of up to 16 pieces. Each doubling takes one more.
  static constexpr double states_within_step = 4;

  /// Of one vector for each term, with its padding.
  [[nodiscard]] double column_bytes() const;
  /// The mean size of the generator times the length of a step.
  [[nodiscard]] double phase_of_step(const Load& load) const;
  /// Completes the claims with their bytes, and with as many snapshots as fit beside those of the steppers.
  void claim_with_snapshots(Claims claims, double stepper_bytes);

  /// Into how many pieces a draft cuts a step, to split the relaxation off; 0 if that is too strong for it.
  static std::size_t pieces_for(const Request& request);
  static constexpr const char* too_strong = "the relaxation is too strong to be split off";
  /// Completes a draft's split, and describes each of its grades.
  [[nodiscard]] std::vector<Grade> grades_of(DampingSplit& split, const Load& load) const;

 private:
  Task task_;
  bool sweeps_;
  std::size_t snapshots_ = 0;
};

class DampedSimulator : public VectorSimulator {
 public:
  DampedSimulator(const DampedEngine& engine, const Model& model, const Bench& bench)
      : VectorSimulator(model, bench, engine.claims().side_by_side), engine_(engine) {}

 protected:
  /// For the member that is being built.
  Damping& damping();

 private:
  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    return engine_.trajectory_of(parts_of(term));
  }

  const DampedEngine& engine_;
  std::vector<std::shared_ptr<Damping>> dampings_;  ///< one for each work space
  const Workspace* damped_workspace_ = nullptr;
};

}  // namespace ketsweep::detail
