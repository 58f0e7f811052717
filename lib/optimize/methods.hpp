#pragma once

#include <memory>

#include "cost/simulation.hpp"
#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

/// The method that the settings name, or that `automatic` stands for.
Method method_of(const Options& options);

inline bool has_static_penalty(const Options& options) {
  return options.method == Method::krotov && options.penalty == Penalty::static_;
}

/// What the method maximises, at the pulse of this result: its value, less the static penalty of Krotov's method.
double score_of(const Result& result, const Options& options);
double score_of(const Iteration& row, const Options& options);

std::unique_ptr<Optimizer> make_optimizer(Simulation& simulation, const Options& options);

}  // namespace ketsweep::detail
