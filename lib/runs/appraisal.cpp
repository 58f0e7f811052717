#include "runs/appraisal.hpp"

#include <algorithm>
#include <cmath>

#include "pipeline/pulse_costs.hpp"
#include "planning/refinement.hpp"
#include "runs/evaluation.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {

Evaluation measure_variant(const Model& variant, const Options& options, const Fields& fields, Monitor& monitor) {
  const Pulse pulse{variant.controls.names(), variant.time.duration, fields};
  const auto pipeline = make_silent_pipeline(variant, options, Task::value, &pulse, monitor);
  pipeline->accuracy().state = std::clamp(1e-2 * target_error_of(options), rounding, pipeline->tolerance());
  const double value = pipeline->pulse_value(fields);
  return {.value = value, .error = pipeline->merit().error(value)};
}

bool needs_last_look(const Model& model) {
  const auto has_corrections = [](const ObjectiveTerm& term) { return term.goal.find<UpTo>("up_to") != nullptr; };
  return is_worth_watching(model) || std::ranges::any_of(model.terms, has_corrections);
}

double appraisal_passes(const Model& model) {
  const std::size_t sources = model.relaxation.sources.size();
  return (needs_last_look(model) ? 1 : 0) + (model.changes_pulse() ? 2 : 0) + static_cast<double>(sources);
}

void add_seen_pulse(Evaluation& evaluation, const Model& model) {
  evaluation.cost = total_cost(model, evaluation.pulse.fields);
  if (!model.changes_pulse()) return;
  evaluation.seen = {model.controls.names(), model.time.duration, model.seen(evaluation.pulse.fields)};
  for (std::size_t d = 0; d < model.drives->size(); ++d) evaluation.seen.controls.push_back(model.drives->name(d));
}

void add_accuracy_budget(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor) {
  const double sampling = 3 * evaluation.standard_error;
  evaluation.accuracy_budget = {{"propagation", evaluation.accuracy - sampling}};
  if (model.samples > 0) return evaluation.accuracy_budget.push_back({"samples", sampling});
  for (const Axis& axis : model_axes()) {
    const std::optional<Model> finer = axis.refine(model);
    if (!finer) continue;
    const double change = measure_variant(*finer, options, evaluation.pulse.fields, monitor).value - evaluation.value;
    evaluation.step_error = axis.error_per_change * std::abs(change);
    if (std::abs(change) > std::max(evaluation.error, target_error_of(options)) / 10)
      monitor.warn()(fmt::format(
          "time.substeps: {} in place of {} would change the value by {:.2g}, where the error is {:.2g}; use more",
          2 * model.time.substeps, model.time.substeps, change, evaluation.error));
  }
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
  for (std::size_t i = 0; sources.size() > 1 && model.samples == 0 && i < sources.size(); ++i) {
    shares.push_back({sources[i].key, error_under(std::span(sources).subspan(i, 1)) - without});
    rest -= shares.back().error;
  }
  shares.push_back({sources.size() == 1 ? sources.front().key : "together", rest});
  evaluation.error_shares = std::move(shares);
}

}  // namespace ketsweep::detail
