#include "runs/watch.hpp"

#include <algorithm>

#include "cost/term_context.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "runs/truncation.hpp"

namespace ketsweep::detail {
void follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look) {
  const Fields fields = pipeline.plan().response.apply(pipeline.plan().start);
  pipeline.passes().start(Direction::forward, fields);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (k % (stride * pipeline.model().controls.substeps()) == 0) look(k);
    pipeline.passes().cross(std::array{Slice{k, fields[k]}}, false);
  }
  look(fields.size());
}

std::vector<HermitianOperator> behind_zero(std::vector<HermitianOperator> operators) {
  operators.emplace(operators.begin());
  return operators;
}

// Tr(Q·ρ) is <1|Q|ρ> over the columns of both matrices.
void add_expectations(OperatorSum& operators, const Vector& state, std::span<const double> weights, const Model& model,
                      Workspace& workspace, std::span<double> sums) {
  const SumsOverRanks within_columns(model.space.communicator());
  const std::size_t size = model.space.size();
  const auto height = static_cast<std::size_t>(model.column_size());
  const auto weight_of = [&](std::size_t column) { return column < weights.size() ? weights[column] : 0; };
  std::vector<double> own(sums.size());
  const bool has_densities = model.has_densities();
  const bool is_one_vector = state.size() == size && !has_densities;
  Workspace::Loan weighted = is_one_vector ? Workspace::Loan() : workspace.borrow(state.size());
  for (std::size_t i = 0; i < weighted->size(); ++i)
    (*weighted)[i] = weight_of(i / height) * (has_densities ? Complex(i % height % (size + 1) == 0 ? 1 : 0) : state[i]);
  operators.contract(is_one_vector ? state : *weighted, state, own);
  for (std::size_t m = 0; m < own.size(); ++m) sums[m] += (is_one_vector ? weight_of(0) : 1) * own[m];
}

Meter::Meter(std::vector<HermitianOperator> operators, Pipeline& pipeline)
    : pipeline_(pipeline),
      count_(operators.size()),
      sum_(behind_zero(std::move(operators)), pipeline.model().space, workspace_) {}

std::vector<double> Meter::read(std::size_t term, bool all_inputs) {
  const Model& model = pipeline_.model();
  std::vector<double> means(count_);
  for (const MemberDynamics& member : pipeline_.ensemble().members()) {
    const Trajectory& trajectory = member.trajectories[term];
    std::vector<double> weights = trajectory.term().populations;
    if (all_inputs && trajectory.term().is_gate) {
      const double states = gate_space(model.terms[term].goal, model.space).dimension();
      weights = Portion(trajectory.term().initial.count, model.distribution.columns)
                    .of(std::vector(static_cast<std::size_t>(states), 1 / states));
    }
    for (double& weight : weights) weight *= member.given.weight;
    add_expectations(sum_, trajectory.state(), weights, model, trajectory.workspace(), means);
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
