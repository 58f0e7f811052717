#include "runs/appraisal.hpp"

#include <algorithm>
#include <cmath>

#include "cost/pulse_costs.hpp"
#include "runs/run.hpp"
#include "runs/variants.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {
namespace {

// The continuous limit lies twice the change away at first order, as with a low pass; and near the best value, where
// the error is a square, up to four times.
constexpr double step_error_per_change = 4;

bool varies_within_steps(const Model& model) {
  const auto has_lowpass = [](const ControlField& control) { return std::holds_alternative<Lowpass>(control.filter); };
  return model.drives->vary_within_steps() || std::ranges::any_of(model.controls, has_lowpass);
}

}  // namespace

Evaluation measure_variant(const Model& variant, const Options& options, const Fields& fields, Monitor& monitor) {
  const Warn said_before = [](const std::string&) {};
  const Pulse pulse{variant.controls.names(), variant.time.duration, fields};
  Pipeline pipeline(variant, make_plan(variant, options, Task::value, &pulse, said_before), said_before,
                    monitor.on_slice());
  pipeline.accuracy().state = std::clamp(1e-2 * target_error_of(options), rounding, pipeline.tolerance());
  const double value = pipeline.pulse_value(fields);
  return {.value = value, .error = pipeline.merit().error(value)};
}

bool needs_last_look(const Model& model) {
  const auto has_corrections = [](const ObjectiveTerm& term) { return term.goal.find<UpTo>("up_to") != nullptr; };
  return is_worth_watching(model) || std::ranges::any_of(model.terms, has_corrections);
}

double appraisal_passes(const Model& model) {
  const std::size_t sources = model.relaxation.sources.size();
  return (needs_last_look(model) ? 1 : 0) + (varies_within_steps(model) ? 2 : 0) + static_cast<double>(sources);
}

void add_seen_pulse(Evaluation& evaluation, const Model& model) {
  evaluation.cost = total_cost(model, evaluation.pulse.fields);
  if (!model.changes_pulse()) return;
  evaluation.seen = {model.controls.names(), model.time.duration, model.seen(evaluation.pulse.fields)};
  for (std::size_t d = 0; d < model.drives->size(); ++d) evaluation.seen.controls.push_back(model.drives->name(d));
}

void add_step_error(Evaluation& evaluation, const Problem& problem, const Model& model, const Options& options,
                    Monitor& monitor) {
  if (!varies_within_steps(model)) return;
  double change = 0;
  try {
    change =
        measure_variant(Model(with_finer_steps(problem, 2), model), options, evaluation.pulse.fields, monitor).value -
        evaluation.value;
  } catch (const InvalidInput& refusal) {
    return monitor.warn()(fmt::format("time.substeps: twice as many could not be tried: {}", refusal.what()));
  }
  evaluation.step_error = step_error_per_change * std::abs(change);
  if (std::abs(change) > std::max(evaluation.error, target_error_of(options)) / 10)
    monitor.warn()(fmt::format(
        "time.substeps: {} in place of {} would change the value by {:.2g}, where the error is {:.2g}; use more",
        2 * model.time.substeps, model.time.substeps, change, evaluation.error));
}

void add_error_shares(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor) {
  const std::vector<RelaxationSource>& sources = model.relaxation.sources;
  if (sources.empty()) return;
  const auto error_under = [&](std::span<const RelaxationSource> kept) {
    // The best value of a density depends on the sources, so only values are compared.
    return evaluation.error + evaluation.value -
           measure_variant(relaxing_by(model, kept), options, evaluation.pulse.fields, monitor).value;
  };
  const double without = error_under({});
  std::vector<ErrorShare> shares{{"without relaxation", without}};
  double rest = evaluation.error - without;
  for (std::size_t i = 0; sources.size() > 1 && model.trajectories == 0 && i < sources.size(); ++i) {
    shares.push_back({sources[i].key, error_under(std::span(sources).subspan(i, 1)) - without});
    rest -= shares.back().error;
  }
  shares.push_back({sources.size() == 1 ? sources.front().key : "together", rest});
  evaluation.error_shares = std::move(shares);
}

}  // namespace ketsweep::detail
