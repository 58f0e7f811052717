#include "ketsweep/solve.hpp"

#include "api/entry.hpp"
#include "optimize/methods.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/multi_start.hpp"
#include "runs/run.hpp"

namespace ketsweep {
namespace {

using namespace detail;

Result optimize_from(const Problem& problem, const Pulse* start, Options options) {
  options.method = method_of(options);
  if (options.method == Method::krotov && options.gradient == Gradient::automatic)
    options.gradient = Gradient::first_order;
  Monitor monitor(options, problem.time.slices);
  return enter(
      problem, options, [&](const Model& model) { return run_starts(model, options, start, monitor); },
      Task::optimization);
}

Evaluation evaluate_at(const Problem& problem, const Pulse* pulse, const Options& options, Task task) {
  Monitor monitor(options, problem.time.slices);
  return enter(problem, options, [&](const Model& model) {
    Simulation simulation(model, options, task, pulse, monitor.warn(), monitor.on_slice());
    if (pulse == nullptr) warn_about_problem(model, simulation.scales(), monitor.warn());
    const Fields& fields = simulation.start();
    Evaluation evaluation;
    const double value = task == Task::gradient ? accurate_gradient(simulation, fields, evaluation.gradient)
                                                : simulation.evolution().propagate(fields);
    if (!std::isfinite(value)) throw NumericalFailure("the value is not finite");
    describe(evaluation, simulation, fields, value);
    account(evaluation, simulation, monitor);
    return evaluation;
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
