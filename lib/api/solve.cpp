#include "ketsweep/solve.hpp"

#include "api/entry.hpp"
#include "runs/evaluation.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/multi_start.hpp"
#include "runs/watch.hpp"

namespace ketsweep {
namespace {

using namespace detail;

/// Takes one more propagation, unless the caller wants to stop at once.
void watch_result(Result& result, const Model& model, const Options& options, Monitor& monitor) {
  if (!is_worth_watching(model) || result.stop == Stop::interrupted) return;
  const Warn said_before = [](const std::string&) {};
  monitor.begin_run();
  try {
    Pipeline pipeline(model, make_plan(model, options, Task::value, &result.pulse, said_before), said_before,
                      monitor.on_slice());
    result.traces = watch(pipeline, monitor.warn());
  } catch (const Interrupted&) {
    monitor.warn()("the run was interrupted before its traces and its top levels were looked at; `evaluate` does that");
  }
  result.seconds = monitor.seconds();
  result.warnings = monitor.warnings();
}

Result optimize_from(const Problem& problem, const Pulse* start, const Options& given) {
  const Options options = with_method(given);
  Monitor monitor(options, problem.time.slices);
  const auto run = [&](const Model& model) {
    Result result = run_starts(model, options, start, monitor);
    watch_result(result, model, options, monitor);
    return result;
  };
  return enter(problem, options, run, Task::optimization);
}

Evaluation evaluate_at(const Problem& problem, const Pulse* pulse, const Options& options, Task task) {
  Monitor monitor(options, problem.time.slices);
  return enter(problem, options, [&](const Model& model) {
    const auto pipeline = make_pipeline(model, options, task, pulse, monitor);
    if (pulse == nullptr) warn_about_problem(model, pipeline->plan(), monitor.warn());
    return evaluate_and_watch(*pipeline, task, monitor);
  });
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
