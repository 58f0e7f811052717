#include "runs/evaluation.hpp"

#include <algorithm>
#include <numeric>
#include "pipeline/accurate_gradient.hpp"
#include "pipeline/error_accuracy.hpp"
#include "pipeline/pulse_costs.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {

std::unique_ptr<Pipeline> make_pipeline(const Model& model, const Options& options, Task task, const Pulse* pulse,
                                        Monitor& monitor) {
  return std::make_unique<Pipeline>(make_plan(model, options, task, pulse, monitor.warn()), monitor.warn(),
                                    monitor.on_slice());
}

std::unique_ptr<Pipeline> make_silent_pipeline(const Model& model, const Options& options, Task task,
                                               const Pulse* pulse, Monitor& monitor) {
  const Warn silent = [](const std::string&) {};
  return std::make_unique<Pipeline>(make_plan(model, options, task, pulse, silent), silent, monitor.on_slice());
}

namespace {

void add_noise_effect(const NoiseShare::Effect& effect, std::vector<TermValue>& terms, std::vector<double>& members) {
  for (std::size_t i = 0; i < members.size(); ++i) members[i] += effect.members[i];
  const double* figure = effect.figures.data();
  for (TermValue& term : terms) {
    term.value += figure[0];
    if (auto& gate = term.gate)
      gate = {gate->process_fidelity + figure[1], gate->average_gate_fidelity + figure[2], gate->leakage + figure[3]};
    figure += TurnedObjective::figures_of_term;
  }
}

/// The members as they are written, each with the mean over its samples. Their scatter is counted as if each pair of
/// opposite samples were independent of the others, which overstates it.
void describe_members(Evaluation& evaluation, const Model& model, const std::vector<double>& values,
                      const Merit& merit) {
  std::vector<MemberValue> groups(model.groups.size());
  Fields samples(groups.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    groups[model.members[i].group].weight += model.members[i].weight;
    samples[model.members[i].group].push_back(values[i] - evaluation.cost);
  }
  double scatter = 0;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::vector<double>& own = samples[g];
    const double mean = std::accumulate(own.begin(), own.end(), 0.0) / static_cast<double>(own.size());
    groups[g] = {model.groups[g], groups[g].weight, mean, std::max(merit.error(mean), 0.0)};
    const std::size_t pairs = own.size() / 2;
    double squares = 0;
    for (std::size_t j = 0; j < pairs; ++j) squares += std::pow((own[2 * j] + own[2 * j + 1]) / 2 - mean, 2);
    if (pairs > 1) scatter += groups[g].weight * std::sqrt(squares / static_cast<double>(pairs * (pairs - 1)));
  }
  evaluation.draws =
      static_cast<int>(std::ranges::count_if(model.members, [](auto& one) { return one.draw.has_value(); }));
  evaluation.standard_error = std::hypot(evaluation.standard_error, scatter);
  const bool is_listed = groups.size() > 1 || (model.has_ensemble && evaluation.draws == 0);
  evaluation.members = is_listed ? std::move(groups) : std::vector<MemberValue>();
}

}  // namespace

void describe(Evaluation& evaluation, const Pipeline& pipeline, const Fields& fields, double value) {
  const Model& model = *pipeline.plan().exact().model;
  const Merit merit = pipeline.merit();
  evaluation.pulse = model.controls.pulse_of(fields);
  evaluation.value = value;
  evaluation.error = std::max(merit.error(value), 0.0);
  evaluation.has_best = merit.has_best();
  evaluation.likeliest = pipeline.likeliest();
  std::vector<double> values = pipeline.ensemble().member_values();
  const std::vector<double> weights = pipeline.surrogate().true_weights(values);
  evaluation.trajectories = model.samples;
  evaluation.standard_error = std::sqrt(pipeline.ensemble().variance(weights));
  evaluation.accuracy = accuracy_of(pipeline, fields, evaluation.error) + 3 * evaluation.standard_error;
  evaluation.cost = total_cost(model, fields);
  evaluation.terms = pipeline.ensemble().term_values(weights);
  if (pipeline.noise() != nullptr) add_noise_effect(pipeline.noise()->effect(fields), evaluation.terms, values);
  for (const ObjectiveTerm& cost : model.costs)
    evaluation.terms.insert(evaluation.terms.begin() + static_cast<std::ptrdiff_t>(cost.position),
                            {value_of_cost(cost, model, fields)});
  evaluation.dimension = model.space.dimension();
  evaluation.reduced_dimension = model.space.reduced_dimension();
  evaluation.accuracy_budget = {{"propagation", evaluation.accuracy - 3 * evaluation.standard_error}};
  if (model.samples > 0) evaluation.accuracy_budget.push_back({"samples", 3 * evaluation.standard_error});
  describe_members(evaluation, model, values, merit);
  evaluation.bonds.reset();
  if (const auto cuts = pipeline.ensemble().truncation(weights); cuts && model.on_chain()) {
    evaluation.bonds = cuts->bonds;
    add_to_accuracy(evaluation, "bonds", cuts->error);
  }
  if (model.is_cut()) add_to_accuracy(evaluation, "cut", 0);  // only finer cuts can tell how much
  evaluation.levels = model.space.has_levels() ? model.space.levels() : std::vector<int>();
  evaluation.tail = model.grid->tail();
  evaluation.has_matrices = model.space.spins() == 0 && !model.problem->system.truncated && !model.only_words(true);
  evaluation.path = pipeline.plan().exact().path();
  describe_terms(evaluation, pipeline);
}

void describe_terms(Evaluation& evaluation, const Pipeline& pipeline) {
  evaluation.grounds.clear();
  for (const auto& trajectory : pipeline.ensemble().members().front().trajectories) {
    const TermFindings& found = trajectory->findings();
    evaluation.grounds.insert(evaluation.grounds.end(), found.grounds.begin(), found.grounds.end());
    evaluation.error_is_bound = evaluation.error_is_bound || found.range_is_bound;
  }
}

std::string beyond_default_best(const Evaluation& evaluation, const Model& model) {
  for (const ObjectiveTerm& term : model.terms) {
    const double value = evaluation.terms[term.position].value;
    if (!term.goal.has("best") && stated_best(term.goal, term.weight) && value > 1e-6 * std::abs(term.weight))
      return fmt::format(
          "{}.weight: under a negative weight the error counts from a value of 0, but the term has come to {:.6g}. "
          "Give its `best`, or best = inf to go on until the run rests",
          term.key, value);
  }
  return {};
}

void account(Evaluation& evaluation, const Pipeline& pipeline, const Monitor& monitor) {
  evaluation.ranks = static_cast<int>(pipeline.model().distribution.all.count());
  evaluation.traffic = pipeline.ensemble().traffic();
  evaluation.applications = pipeline.applications();
  evaluation.seconds = monitor.seconds();
  evaluation.warnings = monitor.warnings();
}

namespace {

Evaluation completed(Evaluation evaluation, const Pipeline& pipeline, const Fields& pulse, double value,
                     const Monitor& monitor) {
  if (!std::isfinite(value)) throw NumericalFailure("the value is not finite");
  describe(evaluation, pipeline, pulse, value);
  account(evaluation, pipeline, monitor);
  return evaluation;
}

}  // namespace

Evaluation evaluate_pulse(Pipeline& pipeline, const Fields& pulse, Task task, const Monitor& monitor) {
  Evaluation evaluation;
  const double value =
      task == Task::gradient ? accurate_gradient(pipeline, pulse, evaluation.gradient) : pipeline.pulse_value(pulse);
  return completed(std::move(evaluation), pipeline, pulse, value, monitor);
}

Evaluation measure_variant(const Model& variant, const Options& options, const Fields& fields, Monitor& monitor,
                           double tolerance) {
  const SumsOverRanks sums(variant.vector_communicator());
  const Pulse pulse = variant.controls.pulse_of(fields);
  const auto pipeline = make_silent_pipeline(variant, options, Task::value, &pulse, monitor);
  pipeline->tighten_tolerance(std::max(tolerance / pipeline->merit().width(), rounding));
  pipeline->accuracy().state = pipeline->tolerance();
  return evaluate_pulse(*pipeline, fields, Task::value, monitor);
}

void add_to_accuracy(Evaluation& evaluation, const char* axis, double error) {
  evaluation.accuracy += error;
  std::vector<ErrorShare>& budget = evaluation.accuracy_budget;
  if (budget.empty() || budget.back().name != axis) budget.push_back({axis, 0});
  budget.back().error += error;
}

Evaluation evaluate_and_watch(Pipeline& pipeline, Task task, Monitor& monitor) {
  const Fields& pulse = pipeline.plan().start;
  if (pipeline.model().traces.empty()) return evaluate_pulse(pipeline, pulse, task, monitor);
  Evaluation evaluation{.traces = follow(pipeline, 1, [](std::size_t) {})};
  const double value =
      task == Task::gradient ? accurate_gradient(pipeline, pulse, evaluation.gradient) : pipeline.objective(pulse);
  return completed(std::move(evaluation), pipeline, pulse, value, monitor);
}

}  // namespace ketsweep::detail
