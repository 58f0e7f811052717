#include "runs/watch.hpp"

#include <algorithm>

#include "kernels/composite/callback_kernel.hpp"
#include "runs/truncation.hpp"

namespace ketsweep::detail {
namespace {

/// A contraction leaves out the first part.
std::vector<HermitianOperator> behind_zero(std::vector<HermitianOperator> operators) {
  operators.emplace(operators.begin());
  return operators;
}

}  // namespace

void follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look) {
  const Fields fields = pipeline.plan().response.apply(pipeline.plan().start);
  pipeline.passes().start(Direction::forward, fields);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (k % stride == 0) look(k);
    pipeline.passes().cross(std::array{Slice{k, fields[k]}}, false);
  }
  look(fields.size());
}

Meter::Meter(std::vector<HermitianOperator> operators, Pipeline& pipeline)
    : pipeline_(pipeline),
      count_(operators.size()),
      sum_(behind_zero(std::move(operators)), pipeline.model().space, workspace_) {}

std::vector<double> Meter::read(std::size_t term, bool all_inputs) {
  const Model& model = pipeline_.model();
  const std::size_t size = model.space.size();
  const SumsOverRanks within_columns(model.space.communicator());
  std::vector<double> means(count_);
  for (const MemberDynamics& member : pipeline_.ensemble().members()) {
    const Trajectory& trajectory = member.trajectories[term];
    const PreparedTerm& prepared = trajectory.term();
    const Vector& state = trajectory.state();
    const auto weight_of = [&](std::size_t column) {
      if (all_inputs && prepared.is_gate) return 1 / static_cast<double>(prepared.initial.count);
      return column < prepared.populations.size() ? prepared.populations[column] : 0;
    };
    std::vector<double> sums(count_);
    double factor = member.given.weight;
    if (state.size() == size) {
      factor *= weight_of(0);
      sum_.contract(state, state, sums);
    } else {
      Workspace::Loan weighted = trajectory.workspace().borrow(state.size());
      for (std::size_t i = 0; i < state.size(); ++i) (*weighted)[i] = weight_of(i / size) * state[i];
      sum_.contract(*weighted, state, sums);
    }
    for (std::size_t m = 0; m < count_; ++m) means[m] += factor * sums[m];
  }
  model.distribution.columns.join(means);
  model.distribution.members.join(means);
  return means;
}

TraceRecorder::TraceRecorder(Pipeline& pipeline) {
  std::vector<HermitianOperator> operators;
  for (const TracedOperator& trace : pipeline.model().traces) {
    under_key("trace." + trace.name + ".operator", [&] { require_hermitian(trace.op); });
    operators.push_back(trace.op);
    traces_.push_back({trace.name});
  }
  if (!operators.empty()) meter_.emplace(std::move(operators), pipeline);
}

void TraceRecorder::record() {
  if (!meter_) return;
  const std::vector<double> values = meter_->read(0, false);
  for (std::size_t m = 0; m < values.size(); ++m) traces_[m].values.push_back(values[m]);
}

bool is_worth_watching(const Model& model) { return !model.traces.empty() || !brinks_of(model).empty(); }

std::vector<TraceValues> watch(Pipeline& pipeline, const Warn& warn) {
  const Model& model = pipeline.model();
  const std::vector<Brink> brinks = brinks_of(model);
  std::vector<HermitianOperator> projectors;
  projectors.reserve(brinks.size());
  for (const Brink& brink : brinks) projectors.push_back({{{brink.projector, 1}}});
  std::optional<Meter> meter;
  if (!brinks.empty()) meter.emplace(std::move(projectors), pipeline);
  TraceRecorder recorder(pipeline);
  std::vector<double> peaks(static_cast<std::size_t>(model.space.sites()));
  follow(pipeline, 1, [&](std::size_t) {
    recorder.record();
    for (std::size_t term = 0; meter && term < model.terms.size(); ++term) {
      if (!can_overflow(model.terms[term])) continue;
      const std::vector<double> populations = meter->read(term, true);
      for (std::size_t i = 0; i < brinks.size(); ++i)
        peaks[brinks[i].site] = std::max(peaks[brinks[i].site], populations[i]);
    }
  });
  warn_about_top_levels(peaks, model.space, warn);
  return recorder.take();
}

}  // namespace ketsweep::detail
