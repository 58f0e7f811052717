#include "ketsweep/solve.hpp"

#include "api/entry.hpp"
#include "runs/evaluation.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/multi_start.hpp"

namespace ketsweep {
namespace {

using namespace detail;

Result optimize_from(const Problem& problem, const Pulse* start, const Options& given) {
  const Options options = with_method(given);
  Monitor monitor(options, problem.time.slices);
  return enter(
      problem, options, [&](const Model& model) { return run_starts(model, options, start, monitor); },
      Task::optimization);
}

Evaluation evaluate_at(const Problem& problem, const Pulse* pulse, const Options& options, Task task) {
  Monitor monitor(options, problem.time.slices);
  return enter(problem, options, [&](const Model& model) {
    const auto pipeline = make_pipeline(model, options, task, pulse, monitor);
    if (pulse == nullptr) warn_about_problem(model, pipeline->plan(), monitor.warn());
    return evaluate_pulse(*pipeline, pipeline->plan().start, task, monitor);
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
