#pragma once

#include <memory>
#include <optional>
#include "runs/evaluation.hpp"

namespace ketsweep::detail {

/// Keeps one start of an optimisation honest about its steps, its bonds, its cut, its levels and its samples.
///
/// An optimiser exploits whatever its model gets wrong. So its pulses are checked on finer models, along each axis, and
/// when the two differ by more than a tenth of the error or the target, it is given the finer one.
class Refiner {
 public:
  /// Whether the model approximates its problem in any such way.
  static bool is_needed(const Model& model);

  /// `start` is the pulse of the first plan, and `width` the range of the value.
  Refiner(const Model& first, const Options& options, Fields start, double width);

  /// Whether a pulse with this error on the optimiser's model is worth a check after so many iterations.
  [[nodiscard]] bool is_due(double error, int iteration, bool on_draft) const;

  /// The error at which a ladder is to leave its drafts. On a chain it is the refiner that looks out for the target.
  [[nodiscard]] double aim_of_drafts() const;

  /// A pulse that has been checked.
  struct Checked {
    Result figures;  ///< in continuous time, with every axis in the accuracy
    Fields parameters;
    double score = 0;  ///< its value, less the errors that finer models have shown
    double truth = 0;  ///< the best estimate of its value

    void serialize(Archive& archive);
  };
  /// Checks the result's pulse, and makes its accuracy cover what that shows. Returns whether the optimiser's model has
  /// become too coarse. `worked_on` is the grade of the bonds or the cut that the pulse comes from.
  bool check(Result& result, const Fields& parameters, int worked_on, Monitor& monitor);
  /// The last, and the best so far.
  [[nodiscard]] const Checked& last() const { return state_.last; }
  [[nodiscard]] const Checked& best() const { return state_.best; }
  [[nodiscard]] bool has_checked(const Result& result) const {
    return last().figures.pulse.fields == first_.controls.rounded(result.pulse.fields);
  }
  [[nodiscard]] bool meets_target() const;
  /// No grade of a chain or a cut is exact, nor any set of records of jumps, so a check there confirms the pulse of a
  /// draft too.
  [[nodiscard]] bool is_graded() const {
    return (first_.is_graded() || first_.samples > 0) && !state_.stage.leaves_grades;
  }
  /// Whether what no refinement can remove has left the optimiser's own error far behind.
  [[nodiscard]] bool is_futile() const { return state_.is_futile; }
  /// The products with H that the checks have taken since the last call.
  std::uint64_t take_applications() { return std::exchange(applications_, 0); }

  /// After check() has asked for it: a plan on the finer model. Nothing if no such model can be afforded.
  std::optional<Plan> refine(const Options& options);
  /// The plan on the present model, unless that is the first.
  std::optional<Plan> plan(const Options& options) const;

  void serialize(Archive& archive);

 private:
  /// How the optimiser's model differs from the first.
  struct Stage {
    Resolution resolution{};
    std::vector<int> levels{};  ///< none for those of the first
    std::vector<int> held{};    ///< the sites whose top level is kept empty, since they cannot afford more
    double hold = 0;            ///< the weight of that, in ranges of the value
    int number = 0;
    bool leaves_grades = false;  ///< for whole vectors, since the state is too entangled or too widely spread
    std::optional<Draws> draws{};

    void serialize(Archive& archive) { archive(resolution, levels, held, hold, number, leaves_grades, draws); }
  };
  struct Memory {
    Stage stage{};
    Fields start{};
    std::vector<int> written_levels{};
    double written_amplitudes = 0;
    Checked last{};
    Checked best{};
    int iteration = 0;        ///< of the last check
    double error = HUGE_VAL;  ///< that the optimiser's model gave then
    double passes = 0;        ///< that it took
    bool is_futile = false;
    double excess = 0;  ///< of the checked error and its accuracy over that of the optimiser
  };

  /// How far under the target a pulse on a graded model should be, to leave room for its accuracy.
  [[nodiscard]] double margin_for_grades() const;
  /// With `guides` the objective has the terms that hold the top levels empty.
  [[nodiscard]] Model model_of(const Stage& stage, Task task, bool guides) const;
  [[nodiscard]] bool affords(const std::vector<int>& levels) const;
  [[nodiscard]] Plan plan_of(const Stage& stage, const Options& options) const;
  /// Returns whether the next stage has other levels, or holds them harder.
  bool propose_levels(const std::vector<int>& enough);

  const Model& first_;
  const Options& options_;
  double width_;
  Memory state_;
  Stage next_;
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
