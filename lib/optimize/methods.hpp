#pragma once

#include <memory>

#include "ketsweep/options.hpp"
#include "optimize/cost_function.hpp"
#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

inline bool has_static_penalty(const Options& options) {
  return options.method == Method::krotov && options.penalty == Penalty::static_;
}

/// Whether the method updates one slice at a time, for all of the run or a part of it.
inline bool has_sweeps(Method method) {
  return method == Method::sequential || method == Method::hybrid || method == Method::krotov;
}

/// Whether its sweeps ask for Hessians.
inline bool takes_newton_steps(const Options& options) {
  return has_sweeps(options.method) && (options.step == Step::newton || options.step == Step::schedule);
}

/// As Result::method has it. Once the planner has chosen, `automatic` stands for L-BFGS and Gauss-Newton in turns.
std::string name_of(Method method);

/// What the method maximises, at the pulse of this result: its value, less the static penalty of Krotov's method.
double score_of(const Result& result, const Options& options);
double score_of(const Iteration& row, const Options& options);

/// The `method` is the planner's choice.
std::unique_ptr<Optimizer> make_optimizer(CostFunction& cost, Method method, const Options& options);

}  // namespace ketsweep::detail
