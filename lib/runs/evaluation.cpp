#include "runs/evaluation.hpp"

#include "cost/accurate_gradient.hpp"
#include "cost/error_accuracy.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {

std::unique_ptr<Pipeline> make_pipeline(const Model& model, const Options& options, Task task, const Pulse* pulse,
                                        Monitor& monitor) {
  return std::make_unique<Pipeline>(model, make_plan(model, options, task, pulse, monitor.warn()), monitor.warn(),
                                    monitor.on_slice());
}

void describe(Evaluation& evaluation, const Pipeline& pipeline, const Fields& fields, double value) {
  const Model& model = pipeline.model();
  const double best = pipeline.merit().range().upper;
  evaluation.pulse = {model.controls.names(), model.time.duration, fields};
  evaluation.value = value;
  evaluation.error = std::max(best - value, 0.0);
  evaluation.accuracy = accuracy_of(pipeline, fields, evaluation.error);
  evaluation.terms = pipeline.ensemble().term_values();
  evaluation.members.clear();
  if (model.has_ensemble) {
    const std::vector<double> values = pipeline.ensemble().member_values();
    for (std::size_t i = 0; i < values.size(); ++i)
      evaluation.members.push_back(
          {model.members[i].label, model.members[i].weight, values[i], std::max(best - values[i], 0.0)});
  }
  evaluation.dimension = model.space.dimension();
  evaluation.reduced_dimension = model.space.reduced_dimension();
  evaluation.path = name_of(pipeline.plan().path);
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

Evaluation evaluate_and_watch(Pipeline& pipeline, Task task, Monitor& monitor) {
  const Fields& pulse = pipeline.plan().start;
  if (!is_worth_watching(pipeline.model())) return evaluate_pulse(pipeline, pulse, task, monitor);
  Evaluation evaluation{.traces = watch(pipeline, monitor.warn())};
  const double value = task == Task::gradient ? accurate_gradient(pipeline, pulse, evaluation.gradient)
                                              : pipeline.ensemble().mean(&Trajectory::value);
  return completed(std::move(evaluation), pipeline, pulse, value, monitor);
}

}  // namespace ketsweep::detail
