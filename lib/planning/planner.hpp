#pragma once

#include "core/failure.hpp"
#include "cost/plan.hpp"
#include "planning/budget.hpp"
#include "planning/guess.hpp"
#include "planning/measure_operators.hpp"
#include "planning/method_choice.hpp"
#include "planning/path_choice.hpp"

namespace ketsweep::detail {

/// The options of an optimisation, with the method that they imply and what that method implies. It stays `automatic`
/// where choose_method() has to see the problem.
Options with_method(Options options);

/// The propagator that `automatic` stands for. Chebyshev's needs the fewest vectors, and no inner products.
inline Propagator propagator_of(const Options& options) {
  return options.propagator == Propagator::automatic ? Propagator::chebyshev : options.propagator;
}

/// Makes every choice that the options leave open, for work that starts from `pulse`, or without one from the guess.
/// Refuses what is too large before any costly step.
Plan make_plan(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn);

}  // namespace ketsweep::detail
