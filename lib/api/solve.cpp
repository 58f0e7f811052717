#include "ketsweep/solve.hpp"

#include "api/entry.hpp"
#include "planning/method_choice.hpp"
#include "problem/oscillators.hpp"
#include "problem/variants.hpp"
#include "runs/appraisal.hpp"
#include "runs/diagnosis.hpp"
#include "runs/draw_axis.hpp"
#include "runs/evaluation.hpp"
#include "runs/level_axis.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/multi_start.hpp"
#include "runs/remedies.hpp"
#include "runs/shortest.hpp"
#include "runs/step_axis.hpp"
#include "runs/watch.hpp"

namespace ketsweep {
namespace {

using namespace detail;

/// A checkpoint holds neither traces nor corrections, so they are taken from the final pulse.
void watch_result(Result& result, const Model& model, const Options& options, Monitor& monitor) {
  if (!needs_last_look(model)) return;
  const auto pipeline = make_silent_pipeline(model, options, Task::value, &result.pulse, monitor);
  result.traces = follow(*pipeline, 1, [](std::size_t) {});
  Evaluation again;
  describe(again, *pipeline, result.pulse.fields, result.value);
  for (std::size_t i = 0; i < result.terms.size(); ++i) {
    again.terms[i].value = result.terms[i].value;
    again.terms[i].gate = result.terms[i].gate;
  }
  result.terms = std::move(again.terms);
}

/// Whether add_from_variants() has anything to do.
bool needs_variants(const Model& model, const Options& options) {
  return model.relaxation.acts() || !model.noises.empty() || options.shots > 0 || may_have_dressed_value(model);
}

void add_from_variants(Evaluation& evaluation, const Model& model, const Options& options, Monitor& monitor) {
  add_error_shares(evaluation, model, options, monitor);
  add_dressed_value(evaluation, model, options, monitor);
  add_samples(evaluation, model, options, monitor);
}

/// Where the objective has no best value, no error is small enough.
Options with_target_for(const Model& model, Options options) {
  if (model.has_best()) return options;
  const char* key = model.time.shortest ? "time.shortest" : "solver.target_error";
  if (model.time.shortest || options.target_error.value_or(0) > 0)
    throw InvalidInput(fmt::format("{}: needs a `best` in the objective, for the error to count from", key), key);
  options.target_error = 0;
  return options;
}

void add_causes(Result& result, const Model& model, const Options& options, const Monitor& monitor) {
  if (result.stop == Stop::target || result.stop == Stop::callback || !result.has_best) return;
  const std::vector<std::string> in_model = causes_in_model(result, model);
  result.causes.insert(result.causes.begin(), in_model.begin(), in_model.end());
  if (!in_model.empty() || result.error <= std::max(result.accuracy, result.target_error)) return;
  const std::vector<std::string> in_figures = causes_in_figures(result);
  result.causes.insert(result.causes.begin(), in_figures.begin(), in_figures.end());
  const std::vector<std::string> by_trial = causes_by_trial(result, model, options, monitor);
  // A local optimum, which the run itself names last, is the weakest of explanations.
  const auto weakest =
      std::ranges::find_if(result.causes, [](const std::string& cause) { return cause.starts_with(local_optimum); });
  result.causes.insert(weakest, by_trial.begin(), by_trial.end());
}

/// Takes further propagations, unless the caller wants to stop at once or the exact model is known to take too long.
void appraise_result(Result& result, const Model& model, const Options& options, Monitor& monitor) {
  add_seen_pulse(result, model);
  if (result.stop == Stop::interrupted || result.draft) return;
  for (const std::string& warning : result.warnings) monitor.warn()(warning);
  const auto halt = monitor.wind_up([&] {
    if (!needs_last_look(model) && !needs_variants(model, options)) return;
    const Model used =
        on_fine_steps(with_more_levels(result.bonds ? model : off_chain(model), result.levels, options), options,
                      result.pulse.fields, std::max(result.accuracy, step_tolerance(options)), monitor);
    const SumsOverRanks sums(used.vector_communicator());
    watch_result(result, used, options, monitor);
    add_from_variants(result, used, options, monitor);
  });
  if (halt) {
    monitor.warn()(
        "the run was stopped before its traces and the parts of its error were looked at; `evaluate` "
        "does that");
  } else {
    monitor.wind_up([&] { add_causes(result, model, options, monitor); });
  }
  result.seconds = monitor.seconds();
  result.warnings = monitor.warnings();
}

Result optimize_from(const Problem& given_problem, const Pulse* start, const Options& given) {
  const TimedProblem timed(given_problem, start);
  const Problem& problem = *timed;
  const Options asked = with_method(given);
  Monitor monitor(asked, problem.time);
  const auto run = [&](const Model& model) {
    const Options options = with_target_for(model, asked);
    if (!problem.time.shortest) {
      Result result = run_starts(model, options, start, monitor);
      appraise_result(result, model, options, monitor);
      return result;
    }
    Result result = find_shortest(model, options, start, monitor);
    appraise_result(result, Model(lasting(problem, result.pulse.duration), model), options, monitor);
    return result;
  };
  monitor.enforce_time_limit();
  try {
    return enter(problem, asked, monitor, run, Task::optimization, true);
  } catch (const Halt& halt) {
    if (halt.reason == Stop::interrupted) throw;
    throw TooLarge("solver.max_seconds: ran out before the first value was known", "solver.max_seconds");
  }
}

Evaluation evaluate_at(const Problem& given_problem, const Pulse* pulse, const Options& options, Task task) {
  const TimedProblem problem(given_problem, pulse);
  Monitor monitor(options, given_problem.time);
  const auto appraised = [&](const Model& model) {
    auto pipeline = make_pipeline(model, options, task, pulse, monitor);
    if (pulse == nullptr) warn_about_problem(model, pipeline->plan(), monitor.warn());
    if (model.samples > 0 && !options.trajectories && options.path != Path::mps)
      monitor.warn()(
          fmt::format("the density matrix does not fit in memory, so the value is an estimate from {} quantum "
                      "trajectories; solver.trajectories sets their number",
                      model.samples));
    const Fields fields = pipeline->plan().start;
    const double width = pipeline->merit().width();
    // Fresh samples choose their own steps.
    if (has_step_axis(model) && !(task == Task::value && model.has_draws())) pipeline.reset();
    Evaluation evaluation = pipeline ? evaluate_and_watch(*pipeline, task, monitor)
                                     : evaluate_finely(model, options, task, fields, monitor);
    pipeline.reset();
    add_model_errors(evaluation, model, options, task, monitor);
    if (task == Task::value) {
      const DrawCheck check = check_draws(evaluation, model, options, width, monitor);
      evaluation.applications += check.applications;
    } else {
      add_unchecked_draws(evaluation, model, width);
    }
    add_seen_pulse(evaluation, model);
    if (const std::string doubt = beyond_default_best(evaluation, model); !doubt.empty()) monitor.warn()(doubt);
    const double tolerance =
        std::max(step_tolerance(options, evaluation.value), model.has_draws() ? evaluation.accuracy / 10 : 0);
    if (task == Task::value && needs_variants(model, options))
      add_from_variants(evaluation, on_fine_steps(model, options, fields, tolerance, monitor), options, monitor);
    evaluation.seconds = monitor.seconds();
    evaluation.warnings = monitor.warnings();
    return evaluation;
  };
  return enter(*problem, options, monitor, appraised, Task::value, task == Task::value);
}

}  // namespace

Result optimize(const Problem& problem, const Options& options) { return optimize_from(problem, nullptr, options); }

Result optimize(const Problem& problem, const Pulse& start, const Options& options) {
  return optimize_from(problem, &start, options);
}

Evaluation evaluate(const Problem& problem, const Options& options) {
  return evaluate_at(problem, nullptr, options, Task::value);
}

Evaluation evaluate(const Problem& problem, const Pulse& pulse, const Options& options) {
  return evaluate_at(problem, &pulse, options, Task::value);
}

Evaluation gradient(const Problem& problem, const Options& options) {
  return evaluate_at(problem, nullptr, options, Task::gradient);
}

Evaluation gradient(const Problem& problem, const Pulse& pulse, const Options& options) {
  return evaluate_at(problem, &pulse, options, Task::gradient);
}

}  // namespace ketsweep
