#include "runs/watch.hpp"

#include "kernels/composite/callback_kernel.hpp"
#include "pipeline/observables.hpp"

namespace ketsweep::detail {

Meter::Meter(Observables& observables, Pipeline& pipeline, std::size_t term)
    : observables_(observables), ensemble_(pipeline.ensemble()), term_(term) {
  for (MemberDynamics& member : ensemble_.members())
    if (observables.size() > 0) member.trajectories[term]->watch(observables);
}

std::vector<double> Meter::read() const {
  std::vector<double> means(observables_.size());
  if (means.empty()) return means;
  for (const MemberDynamics& member : ensemble_.members())
    member.trajectories[term_]->read(observables_, member.given.weight, means);
  ensemble_.model().distribution.columns.join(means);
  ensemble_.model().distribution.members.join(means);
  return means;
}

void pass_through(Pipeline& pipeline, const std::function<void(std::size_t)>& look) {
  const Fields fields = pipeline.model().filtered(pipeline.plan().start);
  pipeline.passes().start(Direction::forward, fields);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    look(k);
    pipeline.passes().cross(std::array{Slice{k, fields[k]}}, false);
  }
  look(fields.size());
}

std::vector<TraceValues> follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look) {
  const Model& model = pipeline.model();
  std::vector<TraceValues> traces;
  std::vector<HermitianOperator> operators;
  for (const TracedOperator& trace : model.traces) {
    under_key("trace." + trace.name + ".operator", [&] { require_hermitian(trace.op); });
    operators.push_back(trace.op);
    traces.push_back({trace.name});
  }
  Observables traced(std::move(operators), false);
  const Meter meter(traced, pipeline, 0);
  pass_through(pipeline, [&](std::size_t edge) {
    const std::size_t slice = model.grid->slices_before(edge);
    if (edge != model.grid->edge_of(slice) || (slice % stride != 0 && slice < model.slices())) return;
    const std::vector<double> values = meter.read();
    for (std::size_t m = 0; m < values.size(); ++m) traces[m].values.push_back(values[m]);
    look(edge);
  });
  return traces;
}

}  // namespace ketsweep::detail
