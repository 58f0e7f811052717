#pragma once

#include <memory>

#include "ketsweep/options.hpp"
#include "optimize/cost_function.hpp"
#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

inline bool has_static_penalty(const Options& options) {
  return options.method == Method::krotov && options.penalty == Penalty::static_;
}

/// What the method maximises, at the pulse of this result: its value, less the static penalty of Krotov's method.
double score_of(const Result& result, const Options& options);
double score_of(const Iteration& row, const Options& options);

/// For options whose method is not `automatic`.
std::unique_ptr<Optimizer> make_optimizer(CostFunction& cost, const Options& options);

}  // namespace ketsweep::detail
