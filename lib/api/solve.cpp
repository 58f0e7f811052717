#include "ketsweep/solve.hpp"

#include "api/entry.hpp"
#include "runs/appraisal.hpp"
#include "runs/evaluation.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/multi_start.hpp"
#include "runs/quantum_jumps.hpp"
#include "runs/shortest.hpp"
#include "runs/watch.hpp"

namespace ketsweep {
namespace {

using namespace detail;

/// A checkpoint holds neither traces nor corrections, so they are taken from the final pulse.
void watch_result(Result& result, const Model& model, const Options& options, Monitor& monitor) {
  const auto has_corrections = [](const ObjectiveTerm& term) { return term.goal.find<UpTo>("up_to") != nullptr; };
  if (!is_worth_watching(model) && std::ranges::none_of(model.terms, has_corrections)) return;
  const Warn said_before = [](const std::string&) {};
  Pipeline pipeline(model, make_plan(model, options, Task::value, &result.pulse, said_before), said_before,
                    monitor.on_slice());
  result.traces = watch(pipeline, monitor.warn());
  Evaluation again;
  describe(again, pipeline, result.pulse.fields, result.value);
  for (std::size_t i = 0; i < result.terms.size(); ++i) {
    again.terms[i].value = result.terms[i].value;
    again.terms[i].gate = result.terms[i].gate;
  }
  result.terms = std::move(again.terms);
}

/// Takes further propagations, unless the caller wants to stop at once.
void appraise_result(Result& result, const Problem& problem, const Model& model, const Options& options,
                     Monitor& monitor) {
  add_seen_pulse(result, model);
  if (result.stop == Stop::interrupted) return;
  for (const std::string& warning : result.warnings) monitor.warn()(warning);
  monitor.begin_run();
  try {
    watch_result(result, model, options, monitor);
    add_step_error(result, problem, model, options, monitor);
    add_error_shares(result, model, options, monitor);
  } catch (const Interrupted&) {
    monitor.warn()("the run was interrupted before its traces and its top levels were looked at; `evaluate` does that");
  }
  result.seconds = monitor.seconds();
  result.warnings = monitor.warnings();
}

Result optimize_from(const Problem& given_problem, const Pulse* start, const Options& given) {
  const TimedProblem timed(given_problem, start);
  const Problem& problem = *timed;
  const Options options = with_method(given);
  Monitor monitor(options, problem.time);
  const auto run = [&](const Model& model) {
    if (!problem.time.shortest) {
      Result result = run_starts(model, options, start, monitor);
      appraise_result(result, problem, model, options, monitor);
      return result;
    }
    Result result = find_shortest(problem, model, options, start, monitor);
    const TimedProblem found(problem, &result.pulse);
    appraise_result(result, *found, Model(*found, model), options, monitor);
    return result;
  };
  return enter(problem, options, run, Task::optimization);
}

Evaluation evaluate_at(const Problem& given_problem, const Pulse* pulse, const Options& options, Task task) {
  const TimedProblem problem(given_problem, pulse);
  Monitor monitor(options, given_problem.time);
  const auto exactly = [&](const Model& model) {
    const auto pipeline = make_pipeline(model, options, task, pulse, monitor);
    if (pulse == nullptr) warn_about_problem(model, pipeline->plan(), monitor.warn());
    return evaluate_and_watch(*pipeline, task, monitor);
  };
  const auto appraised = [&](const Model& model) {
    const bool samples = model.trajectories > 0;
    Evaluation evaluation = samples ? estimate_by_trajectories(model, options, pulse, monitor) : exactly(model);
    add_seen_pulse(evaluation, model);
    if (!samples) add_step_error(evaluation, *problem, model, options, monitor);
    if (task == Task::value) add_error_shares(evaluation, model, options, monitor);
    evaluation.seconds = monitor.seconds();
    evaluation.warnings = monitor.warnings();
    return evaluation;
  };
  return enter(*problem, options, appraised, Task::value, task == Task::value);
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
