#pragma once

#include <functional>
#include <memory>

#include <deque>
#include <optional>
#include "controls/scales.hpp"
#include "cost/evolution.hpp"
#include "planning/budget.hpp"
#include "planning/guess.hpp"
#include "planning/path_choice.hpp"
#include "problem/parametrization.hpp"

namespace ketsweep::detail {

/// Checks the caller's own operators, and bounds every operator.
std::vector<Extent> extents_of(const Model& model);

/// A model made ready to run: its kernels, its path and its objective.
class Simulation {
 public:
  /// Starts from `pulse`, or without one from the guess. Refuses what is too large before any costly step.
  Simulation(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn,
             std::function<void(std::size_t)> on_slice);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Fields& start() const { return start_; }
  [[nodiscard]] const Parametrization& parametrization() const { return *parametrization_; }
  /// The parameters that give start(), in an optimisation.
  [[nodiscard]] const Fields& first_parameters() const { return first_parameters_; }
  [[nodiscard]] const Scales& scales() const { return scales_; }
  Evolution& evolution() { return evolution_; }
  [[nodiscard]] std::uint64_t applications() const;
  /// The bytes that the busiest rank has sent.
  [[nodiscard]] std::uint64_t traffic() const;
  [[nodiscard]] Path path() const { return path_; }
  [[nodiscard]] const Workspace& workspace() const { return workspaces_.front(); }

  /// What the value may be off by, as an error of the final state.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  void tighten_tolerance(double tolerance) { tolerance_ = std::min(tolerance_, tolerance); }

  /// Evolution::hessian() needs it.
  void choose_hessian(bool exact);
  /// Tr(H_m·H_n)/N: exact for spin terms, and up to dimension 256; otherwise from a random sample of states.
  std::vector<std::vector<double>> control_overlaps();

  /// The error in an entry of the gradient that comes from the errors of the columns.
  double gradient_noise(std::size_t control);

  /// As Evolution::keep.
  void serialize(Archive& archive, const Fields& fields);

 private:
  /// What one thread at a time needs for products. Members of an ensemble that take turns share one within their
  /// family, and all share its workspace.
  struct Engine {
    Engine(const Model& model, const Family& family, const std::vector<Extent>& extents, Workspace& lender)
        : workspace(lender),
          generator(model.parts_for(family, model.operators), model.parts_for(family, extents), model.space, lender) {}
    Workspace& workspace;
    Generator generator;
  };

  void fit_start(bool given, const Warn& warn);
  void add_members(const Options& options, const Warn& warn);
  std::unique_ptr<Derivative> make_derivative(const Options& options, SlicePropagator& propagator,
                                              Workspace& workspace);
  Engine& engine_of(std::size_t member) { return *engine_of_member_[member]; }

  const Model& model_;
  Task task_;
  std::vector<Extent> extents_;
  Scales scales_;
  Fields start_;
  std::optional<Parametrization> parametrization_;
  Fields first_parameters_;
  Path path_;
  double tolerance_;
  std::deque<Workspace> workspaces_;
  std::deque<Engine> engines_;
  std::vector<Engine*> engine_of_member_;
  Evolution evolution_;
  std::uint64_t earlier_applications_ = 0;  ///< before the checkpoint that this run resumed from
};

/// The value, and the gradient to 1e-8 of its largest entry unless rounding prevents that.
double accurate_gradient(Simulation& simulation, const Fields& fields, Fields& gradient);

}  // namespace ketsweep::detail
