#include "runs/appraisal.hpp"

#include "kernels/spectral/spectrum.hpp"
#include "pipeline/outcomes.hpp"
#include "planning/distribute.hpp"
#include "problem/variants.hpp"

#include <algorithm>
#include <cmath>

#include "pipeline/pulse_costs.hpp"
#include "problem/oscillators.hpp"
#include "runs/draw_axis.hpp"
#include "runs/level_axis.hpp"
#include "runs/refiner.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep::detail {

bool needs_last_look(const Model& model) {
  const auto has_corrections = [](const ObjectiveTerm& term) { return term.goal.find<UpTo>("up_to") != nullptr; };
  return !model.traces.empty() || std::ranges::any_of(model.terms, has_corrections);
}

double appraisal_passes(const Model& model) {
  const double passes_of_check = model.is_graded() ? 1 : 12;
  const std::size_t sources = model.relaxation.sources.size() + model.noises.size() + (model.has_draws() ? 40 : 0);
  return (needs_last_look(model) ? 1 : 0) + (may_have_dressed_value(model) ? 1 : 0) +
         (Refiner::is_needed(model) ? passes_of_check : 0) + static_cast<double>(sources);
}

void add_seen_pulse(Evaluation& evaluation, const Model& model) {
  evaluation.cost = total_cost(model, evaluation.pulse.fields);
  if (!model.changes_pulse()) return;
  constexpr double most_rows = 1e6;
  Pulse& seen = evaluation.seen = {model.controls.names()};
  for (std::size_t d = 0; d < model.drives->stated(); ++d) seen.controls.push_back(model.drives->name(d));
  const TimeGrid& grid = *model.grid;
  // In continuous time the rows are equal parts of the slices, about four for each step that the formulas need.
  const auto steps = static_cast<double>(grid.edge_of(model.slices()));
  const auto slices = static_cast<double>(model.slices());
  const double parts = std::ceil(std::min((grid.node_count() > 1 ? 2 : 1) * steps, most_rows) / slices);
  const double length = grid.is_named() ? grid.length(0) : model.controls.dt() / parts;
  if (grid.is_named()) {
    seen.fields = model.seen(evaluation.pulse.fields);
    for (auto& row : seen.fields) row.resize(seen.controls.size());
  } else {
    const auto course = model.course(evaluation.pulse.fields);
    seen.fields.resize(
        static_cast<std::size_t>(parts * slices + std::min(std::ceil(grid.tail() / length - 1e-9), most_rows)));
    for (std::size_t j = 0; j < seen.fields.size(); ++j)
      seen.fields[j] = course((static_cast<double>(j) + 0.5) * length);
  }
  seen.duration = grid.tail() > 0 ? length * static_cast<double>(seen.fields.size()) : model.time.duration;
}

void add_model_errors(Evaluation& evaluation, const Model& model, const Options& options, Task task, Monitor& monitor) {
  add_step_error(evaluation, model, options, step_tolerance(options, evaluation.value), monitor);
  if (task != Task::value || oscillators_of(model).empty()) return;
  // The levels are compared on steps that need only be fine enough to show where the state goes.
  const double aim = std::max(evaluation.error, target_error_of(options)) / 10;
  const Fields& pulse = evaluation.pulse.fields;
  const Model fine = on_fine_steps(model, options, pulse, aim, monitor);
  evaluation.level_error =
      level_error_of(fine, options, has_step_axis(model) ? measure_variant(fine, options, pulse, monitor) : evaluation,
                     aim, monitor)
          .total();
}

void add_samples(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor) {
  if (options.shots == 0) return;
  const auto pipeline = make_silent_pipeline(model, options, Task::value, &evaluation.pulse, monitor);
  pipeline->pulse_value(evaluation.pulse.fields);
  evaluation.samples = draw_outcomes(pipeline->ensemble(), options.shots, options.seed);
  if (evaluation.samples.empty())
    monitor.warn()(model.samples > 0 ? "solver.shots: quantum trajectories leave no final state to draw from"
                                     : "solver.shots: the first objective has no single final state to draw from");
}

bool may_have_dressed_value(const Model& model) {
  return !model.on_chain() && !is_diagonal(model.operators.front()) &&
         std::ranges::any_of(model.terms,
                             [&](const ObjectiveTerm& term) { return is_on_bare_qubits(*term.given, model.space); });
}

void add_dressed_value(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor) {
  if (!may_have_dressed_value(model)) return;
  try {
    const Model variant =
        planned_like(model, with_dressed_qubits(*model.problem), model.resolution, options, Task::value);
    const double value = measure_variant(variant, options, evaluation.pulse.fields, monitor).value;
    if (std::abs(value - evaluation.value) > evaluation.accuracy) evaluation.dressed_value = value;
  } catch (const InvalidInput&) {  // the drift mixes the qubits so much that they have no dressed states
  }
}

void add_error_shares(Evaluation& evaluation, const Model& given, const Options& options, Monitor& monitor) {
  const std::vector<RelaxationSource>& sources = given.relaxation.sources;
  const std::size_t noises = given.noises.size();
  const std::size_t count = sources.size() + noises;
  if (count == 0 || !evaluation.has_best) return;
  // Each variant has the same samples, a quarter as many as the evaluation had.
  Draws draws = given.draws;
  draws.batch = 1;
  draws.count = std::clamp(evaluation.draws / 4 / static_cast<int>(given.groups.size()), draws.count, 4096);
  // The sources of relaxation come first, and then the noises. Past those, none acts.
  const auto error_under = [&](std::size_t alone) {
    const bool relaxes = alone < sources.size();
    draws.lone_noise = relaxes ? noises : alone - sources.size();
    const Model variant = relaxing_by(has_draw_axis(given) ? redrawn(given, draws) : given,
                                      std::span(sources).subspan(relaxes ? alone : 0, relaxes ? 1 : 0));
    // The best value of a density depends on the sources, so only values are compared.
    return evaluation.error + evaluation.value -
           measure_variant(variant, options, evaluation.pulse.fields, monitor).value;
  };
  const auto key_of = [&](std::size_t i) {
    return i < sources.size() ? sources[i].key : given.noises[i - sources.size()].key;
  };
  const double without = error_under(count);
  std::vector<ErrorShare> shares{{noises == 0       ? "without relaxation"
                                  : sources.empty() ? "without noise"
                                                    : "without relaxation or noise",
                                  without}};
  double rest = evaluation.error - without;
  for (std::size_t i = given.samples == 0 ? 0 : sources.size(); count > 1 && i < count; ++i) {
    shares.push_back({key_of(i), error_under(i) - without});
    rest -= shares.back().error;
  }
  shares.push_back({count == 1 ? key_of(0) : "together", rest});
  evaluation.error_shares = std::move(shares);
}

}  // namespace ketsweep::detail
