#pragma once

#include <functional>
#include <vector>
#include "pipeline/observables.hpp"
#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

/// A forward pass under the plan's pulse, which calls look(edge) on every `stride`-th edge of the slices and on the
/// last. The edge is counted in steps. Returns the problem's traces on those edges.
std::vector<TraceValues> follow(Pipeline& pipeline, std::size_t stride, const std::function<void(std::size_t)>& look);

/// Whether watch() has anything to look for.
bool is_worth_watching(const Model& model);

/// Follows the plan's pulse for the problem's traces, and warns of truncated sites whose top levels fill.
std::vector<TraceValues> watch(Pipeline& pipeline, const Warn& warn);

}  // namespace ketsweep::detail
