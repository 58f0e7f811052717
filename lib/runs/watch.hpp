#pragma once

#include "cost/pipeline.hpp"

namespace ketsweep::detail {

/// A forward pass under the plan's pulse, which calls look(edge) on every `stride`-th edge of the slices and on
/// the last. The edge is counted in steps.
void follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look);

/// Operators as the parts of an OperatorSum, whose contraction leaves out the first.
std::vector<HermitianOperator> behind_zero(std::vector<HermitianOperator> operators);

/// Adds the expectation values of such a sum's parts, with a weight for each of this rank's first columns.
void add_expectations(OperatorSum& operators, const Vector& state, std::span<const double> weights, const Model& model,
                      Workspace& workspace, std::span<double> sums);

/// The expectation values of fixed operators in the states of a pipeline, as means over the ensemble.
class Meter {
 public:
  Meter(std::vector<HermitianOperator> operators, Pipeline& pipeline);

  /// In the state that the term is said to be in. With `all_inputs`, a gate gives the mean over its columns.
  std::vector<double> read(std::size_t term, bool all_inputs);

 private:
  Pipeline& pipeline_;
  std::size_t count_;
  Workspace workspace_;
  OperatorSum sum_;
};

/// Collects the problem's traces, edge by edge.
class TraceRecorder {
 public:
  explicit TraceRecorder(Pipeline& pipeline);

  void record();
  std::vector<TraceValues> take() { return std::move(traces_); }

 private:
  std::optional<Meter> meter_;
  std::vector<TraceValues> traces_;
};

/// Whether watch() has anything to look for.
bool is_worth_watching(const Model& model);
/// Follows the plan's pulse for the problem's traces, and warns of truncated sites whose top levels fill.
std::vector<TraceValues> watch(Pipeline& pipeline, const Warn& warn);

}  // namespace ketsweep::detail
