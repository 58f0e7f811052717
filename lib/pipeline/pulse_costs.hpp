#pragma once

#include "problem/model.hpp"

namespace ketsweep::detail {

/// One cost with its weight, which is what it adds to the value.
inline double value_of_cost(const ObjectiveTerm& cost, const Model& model, const Fields& pulse) {
  double sum = 0;
  for (const std::size_t m : cost.controls) sum += cost.goal.kind->cost->value(pulse, m, model.time);
  return cost.weight * sum;
}

/// What all the costs take off the value.
inline double total_cost(const Model& model, const Fields& pulse) {
  double sum = 0;
  for (const ObjectiveTerm& cost : model.costs) sum -= value_of_cost(cost, model, pulse);
  return sum;
}

/// Adds `factor` times the derivative of that, on these slices.
inline void add_cost_gradient(const Model& model, const Fields& pulse, Window slices, double factor, Fields& gradient) {
  for (const ObjectiveTerm& cost : model.costs)
    for (std::size_t k = slices.begin; k < slices.end; ++k)
      for (const std::size_t m : cost.controls)
        gradient[k][m] -= factor * cost.weight * cost.goal.kind->cost->derivative(pulse, k, m, model.time);
}

}  // namespace ketsweep::detail
