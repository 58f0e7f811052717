#include "runs/watch.hpp"

#include <algorithm>
#include "kernels/composite/callback_kernel.hpp"
#include "runs/truncation.hpp"

namespace ketsweep::detail {
namespace {

/// Reads expectation values in the state of one term, as means over the ensemble.
class Meter {
 public:
  Meter(Observables& observables, Pipeline& pipeline, std::size_t term)
      : observables_(observables), ensemble_(pipeline.ensemble()), term_(term) {
    for (MemberDynamics& member : ensemble_.members())
      if (observables.size() > 0) member.trajectories[term]->watch(observables);
  }

  [[nodiscard]] std::vector<double> read() const {
    std::vector<double> means(observables_.size());
    if (means.empty()) return means;
    for (const MemberDynamics& member : ensemble_.members())
      member.trajectories[term_]->read(observables_, member.given.weight, means);
    ensemble_.model().distribution.columns.join(means);
    ensemble_.model().distribution.members.join(means);
    return means;
  }

 private:
  Observables& observables_;
  EnsembleDynamics& ensemble_;
  std::size_t term_;
};

}  // namespace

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
  const Fields fields = model.filtered(pipeline.plan().start);
  pipeline.passes().start(Direction::forward, fields);
  for (std::size_t k = 0; k <= fields.size(); ++k) {
    if (k % (stride * model.controls.substeps()) == 0 || k == fields.size()) {
      const std::vector<double> values = meter.read();
      for (std::size_t m = 0; m < values.size(); ++m) traces[m].values.push_back(values[m]);
      look(k);
    }
    if (k < fields.size()) pipeline.passes().cross(std::array{Slice{k, fields[k]}}, false);
  }
  return traces;
}

bool is_worth_watching(const Model& model) { return !model.traces.empty() || !brinks_of(model).empty(); }

std::vector<TraceValues> watch(Pipeline& pipeline, const Warn& warn) {
  const Model& model = pipeline.model();
  const std::vector<Brink> brinks = brinks_of(model);
  std::vector<HermitianOperator> projectors;
  projectors.reserve(brinks.size());
  for (const Brink& brink : brinks) projectors.push_back({{{brink.projector, 1}}});
  Observables on_brinks(std::move(projectors), true);
  std::vector<Meter> meters;
  for (std::size_t term = 0; term < model.terms.size(); ++term)
    if (can_overflow(model.terms[term])) meters.emplace_back(on_brinks, pipeline, term);
  std::vector<double> peaks(static_cast<std::size_t>(model.space.sites()));
  std::vector<TraceValues> traces = follow(pipeline, 1, [&](std::size_t) {
    for (const Meter& meter : meters) {
      const std::vector<double> populations = meter.read();
      for (std::size_t i = 0; i < brinks.size(); ++i)
        peaks[brinks[i].site] = std::max(peaks[brinks[i].site], populations[i]);
    }
  });
  warn_about_top_levels(peaks, model.space, warn);
  return traces;
}

}  // namespace ketsweep::detail
