#pragma once

#include <functional>
#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

/// Reads expectation values in the state of one term, as means over the ensemble. It is made before the pass.
class Meter {
 public:
  Meter(Observables& observables, Pipeline& pipeline, std::size_t term);

  [[nodiscard]] std::vector<double> read() const;

 private:
  Observables& observables_;
  EnsembleDynamics& ensemble_;
  std::size_t term_;
};

/// Propagates the plan's pulse step by step, and calls look(edge) on each edge of the steps.
void pass_through(Pipeline& pipeline, const std::function<void(std::size_t)>& look);

/// The same, for every `stride`-th edge of the slices and for the last. Returns the problem's traces on those.
std::vector<TraceValues> follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look);

}  // namespace ketsweep::detail
