#pragma once

#include <memory>
#include <string>

#include "linalg/random.hpp"
#include "optimize/convergence.hpp"
#include "optimize/merit.hpp"
#include "optimize/optimizer.hpp"
#include "runs/checkpoint.hpp"
#include "runs/diagnosis.hpp"
#include "runs/evaluation.hpp"
#include "runs/monitor.hpp"
#include "runs/refiner.hpp"

namespace ketsweep::detail {

/// Said when a stored run is resumed, and the problem no longer gives its figures.
inline constexpr const char* values_have_changed =
    "the run was saved by an earlier release, which gave this problem another meaning, so its values have changed. It "
    "goes on from its best pulse, and its history so far keeps the earlier figures. The changelog lists the "
    "corrections";

/// One start of an optimisation, an iteration at a time.
class Run {
 public:
  /// The options are as with_method() gives them. A `number` above 0 starts from a random change of the guess, or of
  /// `pulse`.
  Run(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor, std::size_t number,
      Haste haste = Haste::none);

  /// Measures the start, or goes on from what save() gave.
  void begin(const std::string& saved);
  /// One iteration, or a part of one if the run is halted. Until result().stop is set.
  void step();

  [[nodiscard]] Result& result() { return result_; }
  [[nodiscard]] const Pipeline& pipeline() const { return *pipeline_; }
  /// The pulse of the last iteration, which need not be the best.
  [[nodiscard]] Fields fields() const { return pipeline_->parametrization().apply(parameters_); }
  /// Whether it stands between two iterations, as save() needs.
  [[nodiscard]] bool is_whole() const { return whole_; }
  std::string save();
  /// Has the exact model measure the result, if that is a draft's and there is time. Brings the rate model, the counts
  /// and the causes of a miss up to date.
  void close();

 private:
  void resume(SavedStart saved);
  /// Whether the problem still gives the figures that an earlier release stored. A draft's value is not looked at.
  bool still_holds(const Result& earlier);
  /// Goes on from the pulse of a result whose figures no longer hold, and keeps its history.
  void resume_with_new_values(Result earlier);
  /// Takes over its counts and its history.
  void adopt(Result earlier);
  /// The seconds of one exact pass, from a few of its slices.
  double time_exact_pass();
  /// Under a time limit, leaves time for the passes that end a run.
  void reserve_time(double seconds_per_pass);
  void check_draft();
  /// Once the refiner has checked the result, which then is no draft any more.
  void confirm_draft();
  /// Has the refiner check the result. Returns whether the model turns out too coarse.
  bool ask_refiner();
  /// The same, and the run then goes on with a finer one.
  void check_result();
  /// Those of a plan that replaces the first: a run keeps to drafts, or to none.
  [[nodiscard]] Options later_options() const;
  void use_plan(Plan plan);
  void make_new_optimizer();
  /// Settles what `automatic` stands for.
  void use_method(bool with_gauss_newton);
  /// Sets up the optimiser with no memory, and measures the parameters.
  Outcome start_descent();
  /// `size` is in units of Scales::field.
  void perturb(RandomStream& stream, double size, bool with_waves);
  /// The same, or the best of several such changes where the objective is not convex.
  void scatter(RandomStream stream, double size);
  /// Goes on from a perturbation of the best pulse.
  void restart();
  /// Makes the present pulse the result, if it is the best so far.
  void consider(const Outcome& outcome);
  /// The same whatever the result has been.
  void take(const Outcome& outcome);
  void record(const Outcome& outcome);
  /// The objective itself, where the optimiser has this value for the present parameters.
  double objective(double value) {
    return pipeline_->surrogate().is_objective() ? value : pipeline_->objective(fields());
  }
  /// Brings the surrogate closer to the objective, once it has little more to give.
  void sharpen_if_due();
  /// Whether the members of the ensemble are to be let go from their common phase.
  bool has_settled_phase();
  /// Sets the surrogate as it is at the start of a descent from far away.
  void soften_surrogate();
  void update_counts();
  [[nodiscard]] std::optional<double> seconds_to_target() const;
  [[nodiscard]] bool meets_target() const {
    if (refiner_) return !result_.draft && refiner_->has_checked(result_) && refiner_->meets_target();
    return !result_.draft && result_.error + result_.accuracy <= result_.target_error;
  }
  std::optional<Stop> reason_to_stop();

  const Options& options_;
  Monitor& monitor_;
  std::size_t number_;
  std::unique_ptr<Pipeline> pipeline_;
  Merit merit_;
  Fields parameters_;
  double value_ = 0;  ///< as the optimiser sees it
  bool uses_ladder_;
  bool on_draft_ = false;            ///< whether value_ is a draft's
  std::optional<Result> confirmed_;  ///< while the result is a draft's, the best that the exact model has measured
  Fields draft_parameters_;          ///< and the parameters of that result
  Fields best_parameters_;           ///< of the best exact value
  double best_score_ = -HUGE_VAL;
  bool whole_ = false;
  Convergence convergence_;
  std::optional<Diagnosis> diagnosis_;
  std::optional<Refiner> refiner_;          ///< if the steps or the levels are approximate
  std::uint64_t earlier_applications_ = 0;  ///< before the checkpoint that this run resumed from
  std::vector<double> errors_;
  Method method_ = Method::automatic;
  std::unique_ptr<Optimizer> optimizer_;
  Result result_;
};

}  // namespace ketsweep::detail
