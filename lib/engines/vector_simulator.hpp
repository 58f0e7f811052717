#pragma once

#include <deque>
#include "pipeline/engine.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "propagation/generator.hpp"

namespace ketsweep::detail {

/// The part of a simulator that all engines on vectors share. Members that run side by side each get a work space and
/// kernels of their own. Members that take turns share one work space, and within a family their kernels.
class VectorSimulator : public Simulator {
 public:
  VectorSimulator(const Model& model, const Bench& bench, bool side_by_side);

  std::vector<std::unique_ptr<Trajectory>> trajectories_of(const EnsembleMember& member) final;
  void use(std::size_t grade) final;
  [[nodiscard]] std::uint64_t applications() const override;
  [[nodiscard]] std::uint64_t traffic() const final;

 protected:
  /// Builds what the members from this one on share.
  virtual void add_kernels(const EnsembleMember& member) = 0;
  /// Builds what the terms of one member share.
  virtual void add_member(const EnsembleMember& /*member*/) {}
  virtual std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) = 0;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Bench& bench() const { return bench_; }
  /// Of the member that is being built.
  [[nodiscard]] Workspace& workspace() const { return *workspace_; }

  // These keep what they make, and count its work.
  Generator& add_generator(const Family& family);
  Stepper& add_stepper(std::unique_ptr<Stepper> stepper) { return *steppers_.emplace_back(std::move(stepper)); }
  Generator& last_generator() { return generators_.back(); }
  Stepper& last_stepper() { return *steppers_.back(); }

  /// For a trajectory that uses the last stepper.
  VectorTrajectory::Parts parts_of(const PreparedTerm& term, std::unique_ptr<SecondDerivative> hessian = {}) {
    return {term, model_, last_stepper(), bench_.accuracy, workspace(), std::move(hessian)};
  }

 private:
  const Model& model_;
  Bench bench_;
  bool side_by_side_;
  const EnsembleMember* last_ = nullptr;
  std::deque<Workspace> workspaces_;
  Workspace* workspace_;
  std::deque<Generator> generators_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
};

/// A draft for closed systems. It has one stepper for each family, around which a damped draft can be built too.
class UnitaryDraft : public Engine {
 public:
  using Engine::Engine;
  [[nodiscard]] virtual std::unique_ptr<Stepper> stepper_for(const Family& family, Workspace& workspace) const = 0;
  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const final;

 protected:
  /// Below this dimension no draft is much faster, and the estimate alone would take a noticeable share of the run.
  static constexpr double least_dimension = 512;
  /// Such a batch takes up to about a second, if a step is a pass over so many amplitudes.
  static std::size_t batch_for(double amplitudes) {
    return static_cast<std::size_t>(std::clamp(0x1p26 / amplitudes, 4.0, 128.0));
  }
};

/// An overlap under a hundred times the tolerance counts as lost in the states' error, which is that of rounding here.
inline constexpr double draft_tolerance = single_rounding / 100;

}  // namespace ketsweep::detail
