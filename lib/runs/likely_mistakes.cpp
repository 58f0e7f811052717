#include "runs/likely_mistakes.hpp"

#include <algorithm>
#include <set>

#include "pipeline/error_accuracy.hpp"

namespace ketsweep::detail {
namespace {

// In radians over the whole pulse: what turns a spin by less than this does nothing that anyone could want.
constexpr double negligible_turn = 0.03;
constexpr double suspicious_ratio = 1e3;

bool is_wiped_out(const ControlField& control) {
  const bool asks_for_a_field =
      std::visit(Overloaded{[](double constant) { return constant != 0; },
                            [](Ramp line) { return line.from != 0 || line.to != 0; },
                            [](Random noise) { return noise.amplitude != 0; }, [](const auto&) { return false; }},
                 control.guess.form());
  return asks_for_a_field && !control.shape.empty() && *std::ranges::max_element(control.shape) == 0;
}

}  // namespace

void warn_about_problem(const Model& model, const Plan& plan, const Warn& warn) {
  const Scales& scales = plan.exact().load->scales;
  const double drift_turn = plan.exact().load->extents.front().strength * model.time.duration;
  std::set<std::string> seen;
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    const ControlField& control = model.controls[m];
    if (!seen.insert(control.key).second) continue;
    if (is_wiped_out(control))
      warn(control.key +
           ".shape: is 0 on every slice, and multiplies the guess, so the field is 0 throughout. To hold a field "
           "fixed, give its guess as a list with a number for each slice");
    const Interval range = model.controls.bounds().range(m);
    const double turn = std::max(-range.lower, range.upper) * scales.strength[m] * model.time.duration;
    const auto [weaker, stronger] = std::minmax(turn, drift_turn);
    if (!model.drives->names(m) && std::isfinite(turn) && weaker > 0 && weaker < negligible_turn &&
        stronger > suspicious_ratio * weaker)
      warn(fmt::format(
          "{}.bounds: over the whole pulse this control can turn a spin by {:.3g} radians, and the drift by {:.3g}. "
          "Are the bounds, the drift and the duration in matching units?",
          control.key, turn, drift_turn));
  }
}

void warn_about_target(const Pipeline& pipeline, double target_error, const Warn& warn) {
  const Interval range = pipeline.merit().range();
  const double finest = accuracy_of(pipeline, pipeline.plan().start, 0);
  if (target_error > 0 && target_error >= 0.9 * range.upper && target_error <= range.upper)
    warn(
        fmt::format("solver.target_error: is {:g}, which almost any pulse meets. It is the error to reach, not the "
                    "fidelity: did you "
                    "mean {:.6g}?",
                    target_error, range.upper - target_error));
  if (target_error > 0 && target_error < finest)
    warn(fmt::format("solver.target_error: is {:g}, but the error is known only to within {:.2g}, so it cannot be met",
                     target_error, finest));
}

}  // namespace ketsweep::detail
