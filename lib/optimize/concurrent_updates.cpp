#include "optimize/concurrent_updates.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {
namespace {

// This bounds the error; the error itself is well below it, which curvature from differences of gradients needs.
constexpr double concurrent_gradient_error = 1e-2;
// In units of Scales::field.
constexpr double concurrent_cap = 1;

}  // namespace

ConcurrentUpdates::ConcurrentUpdates(CostFunction& cost)
    : cost_(cost),
      controls_(cost.controls()),
      parametrization_(cost.parametrization()),
      merit_(cost.merit()),
      precision_(cost, concurrent_gradient_error),
      lbfgs_(cost.typical_changes(), concurrent_cap),
      ties_(parametrization_.ties(), cost.typical_changes()) {}

double ConcurrentUpdates::value(const Point& x) { return merit_.remaining(cost_.value(rows_of(x, controls_.size()))); }

void ConcurrentUpdates::project(Point& x) const {
  if (Fields parameters = rows_of(x, controls_.size()); parametrization_.project(parameters))
    x = joined_rows(parameters);
}

void ConcurrentUpdates::restrict(const Point& /*x*/, const Point& /*descent*/, Point& change) const {
  face_.value().restrict(change);
}

void ConcurrentUpdates::bend(const Point& /*x*/, const Point& /*descent*/, const Point& step, Point& change) const {
  face_.value().add_curvature(step, change);
}

const CoupledLimits::Steps* ConcurrentUpdates::ties_at(const Point& end) const {
  return parametrization_.ties().are_touched_by(end) ? &ties_ : nullptr;
}

Advance ConcurrentUpdates::advance(Fields& parameters, double value) {
  Fields gradient;
  const double truncation_error = cost_.gradient(parameters, gradient);
  Point x = joined_rows(parameters);
  Point descent = joined_rows(gradient);
  const std::size_t count = controls_.size();
  for (std::size_t i = 0; i < x.size(); ++i)
    descent[i] *= parametrization_.rows()[i / count].freedom[i % count] == 0 ? 0 : merit_.slope(value);
  Point free = joined_rows(gradient);
  face_.emplace(Parametrization::Face(parametrization_, x, descent), x.size(), count).restrict(free);
  if (ties_at(x) != nullptr) free = ties_.free_part(x, joined_rows(gradient));
  std::vector<double> noises(count);
  for (std::size_t m = 0; m < count; ++m) noises[m] = cost_.gradient_noise(m);
  double largest = 0;
  double signal_to_noise = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parametrization::Row& row = parametrization_.rows()[i / count];
    free[i] /= row.width;
    if (free[i] != 0) signal_to_noise = std::max(signal_to_noise, std::abs(free[i]) / noises[i % count]);
    largest = std::max(largest, std::abs(free[i]));
  }
  double remaining = merit_.remaining(value);
  const double noise = merit_.slope(value) * cost_.value_noise(value);
  if (signal_to_noise <= 1 || !lbfgs_.step(*this, x, remaining, descent, noise))
    return standstill(signal_to_noise * cost_.state_error());
  parameters = rows_of(x, count);
  const double gain = cost_.cached_value(parameters) - value;
  const double tolerance = cost_.state_error() * signal_to_noise * concurrent_gradient_error;
  precision_.adapt(gain, tolerance, largest, truncation_error);
  return Advance::moved;
}

Outcome ConcurrentUpdates::iterate(Fields& parameters, double value) {
  Advance made = advance(parameters, value);
  if (made != Advance::moved && precision_.tighten()) made = advance(parameters, cost_.value(parameters));
  return {cost_.cached_value(parameters), made, {lbfgs_.last_length(), static_cast<double>(lbfgs_.last_trials())}};
}

}  // namespace ketsweep::detail
