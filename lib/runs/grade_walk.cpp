#include "runs/grade_walk.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ketsweep::detail {
namespace {

// In radians that the energy of one site turns through. Values from longer sweeps follow no order, and may agree by
// chance.
constexpr double longest_sweep = 1.2;
// The bonds may be what limits, if their discarded weight accounts for this share of the error.
constexpr double telling_share = 0.3;
constexpr int first_judged_bonds = 6;
constexpr int finest_steps = 16;

/// Of the value, and the largest of any figure.
struct Spread {
  double value = 0;
  double figures = 0;
};

Spread change_of(const Figures& before, const Figures& after) {
  return {std::abs(after.numbers.front() - before.numbers.front()), largest_change(before.numbers, after.numbers)};
}

/// The fall of the error that can be counted on, from the grade before to this one. It is of second order, and of third
/// where both have a formula of fourth order for whole slices.
double fall_to(ChainGrade grade, const Model& model) {
  const ChainGrade before{std::max(grade.steps - 1, 0)};
  if (model.grid->is_refinable()) return std::pow(grade.fineness() / before.fineness(), 2);
  return std::pow(grade.stages() / before.stages(), grade.steps >= 3 && !model.grid->is_approximate() ? 3 : 2);
}

}  // namespace

StepWalk walk_grades(const Model& model, Resolution resolution, double energy, double tolerance,
                     const Measurement& measure) {
  const auto measure_at = [&](ChainGrade grade) {
    resolution.grade = grade;
    resolution.fineness = grade.fineness();
    return measure(Model(*model.problem, model, resolution));
  };
  StepWalk walk;
  Figures last;
  Spread last_change;
  bool holds_steps = false;
  Spread of_steps;  // their own error, while they are held
  double last_worst = HUGE_VAL;
  ChainGrade grade{model.resolution.grade.steps - 3, model.resolution.grade.bonds - 3};
  while (energy * model.controls.dt() > longest_sweep * grade.sweeps(energy * model.controls.dt())) ++grade.steps;
  for (;; ++grade.bonds) {
    const Figures before = std::exchange(last, measure_at(grade));
    walk.samples.push_back({resolution, last.numbers.front()});
    const Spread change = walk.samples.size() > 1 ? change_of(before, last) : Spread{};
    const Spread earlier = std::exchange(last_change, change);
    // The first three grades are too coarse to show their order.
    const double promised =
        std::min(holds_steps || grade.steps == 0 ? 3 : fall_to(grade, model), walk.samples.size() > 3 ? HUGE_VAL : 3);
    const double unsettled = error_after(earlier.figures, change.figures, promised) + of_steps.figures;
    const double allowed = std::max(tolerance, last.enough);
    const double worst = unsettled + last.cuts;
    walk.error = error_after(earlier.value, change.value, promised) + of_steps.value;
    if (walk.samples.size() >= 3 && !last.is_exploited) {
      if (worst <= allowed || grade.steps >= finest_steps) return walk;
      // The bond that would do, if the error went on falling as it did, and at least by half.
      const double fall = std::max(std::exchange(last_worst, worst) / worst, 2.0);
      const double needed = grade.bond() * std::exp2(std::log(worst / allowed) / std::log(fall) / 2);
      const auto most = static_cast<double>(model.most_bond);
      const bool is_held_back = holds_steps || (last.cuts > unsettled / 10 && last.cuts > before.cuts / 4);
      walk.falls_short = is_held_back && (grade.bond() >= most || (grade.bonds >= first_judged_bonds && needed > most));
      if (walk.falls_short) break;
    }
    // Where the bonds seem to be what limits, the steps go ahead alone, to see whether they can wait. The first do not
    // wait, since two formulas may agree by chance.
    holds_steps = walk.samples.size() > 1 && (last.cuts > telling_share * std::max(unsettled, allowed) ||
                                              (holds_steps && unsettled > 3 * of_steps.figures));
    if (holds_steps) {
      const ChainGrade ahead{grade.steps + 1, grade.bonds};
      const Spread own = change_of(last, measure_at(ahead));
      const double factor = 1 + margin_on_rest / (fall_to(ahead, model) - 1);
      of_steps = {std::max(factor * own.value, of_steps.value / 3),
                  std::max(factor * own.figures, of_steps.figures / 3)};
      holds_steps = of_steps.figures <= std::max(allowed / 2, last.cuts / 5);
    }
    if (holds_steps) continue;
    of_steps = {};
    ++grade.steps;
  }
  // Values that the same bond holds back agree, however wrong they are.
  walk.error += 2 * last.cuts;
  return walk;
}

}  // namespace ketsweep::detail
