#include "optimize/concurrent_updates.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {
namespace {

// This bounds the error; the error itself is well below it, which curvature from differences of gradients needs.
constexpr double concurrent_gradient_error = 1e-2;
// In units of Scales::field.
constexpr double concurrent_cap = 1;

ConstrainedFunction::Point joined_rows(const Fields& fields) {
  ConstrainedFunction::Point x;
  for (const auto& row : fields) x.insert(x.end(), row.begin(), row.end());
  return x;
}

/// With f = guess + shape·x, L-BFGS on x is L-BFGS on f with its scales multiplied by the shape.
ConstrainedFunction::Point typical_changes(const CostFunction& cost) {
  ConstrainedFunction::Point scales;
  for (const Parametrization::Row& row : cost.parametrization().rows())
    for (std::size_t m = 0; m < row.freedom.size(); ++m)
      scales.push_back(row.freedom[m] * cost.scales().field(m) / std::sqrt(row.width));
  return scales;
}

}  // namespace

ConcurrentUpdates::ConcurrentUpdates(CostFunction& cost)
    : cost_(cost),
      controls_(cost.controls()),
      parametrization_(cost.parametrization()),
      merit_(cost.merit()),
      precision_(cost, concurrent_gradient_error),
      lbfgs_(typical_changes(cost), concurrent_cap) {}

Fields ConcurrentUpdates::rows_of(const Point& x) const {
  Fields fields;
  const auto count = static_cast<std::ptrdiff_t>(controls_.size());
  for (auto row = x.begin(); row != x.end(); row += count) fields.emplace_back(row, row + count);
  return fields;
}

double ConcurrentUpdates::value(const Point& x) { return merit_.remaining(cost_.value(rows_of(x))); }

void ConcurrentUpdates::project(Point& x) const {
  for (std::size_t r = 0; r < parametrization_.rows().size(); ++r)
    parametrization_.bounds(r).project(part(x, r), parametrization_.rows()[r].freedom);
}

void ConcurrentUpdates::restrict(const Point& x, const Point& descent, Point& change) const {
  for (const std::size_t r : confined_)
    parametrization_.bounds(r).restrict(part(x, r), parametrization_.rows()[r].freedom, part(descent, r),
                                        part(change, r));
}

void ConcurrentUpdates::bend(const Point& x, const Point& descent, const Point& step, Point& change) const {
  for (const std::size_t r : confined_)
    parametrization_.bounds(r).add_curvature(part(x, r), parametrization_.rows()[r].freedom, part(descent, r),
                                             part(step, r), part(change, r));
}

Advance ConcurrentUpdates::advance(Fields& parameters, double value) {
  Fields gradient;
  const double truncation_error = cost_.gradient(parameters, gradient);
  Point x = joined_rows(parameters);
  Point descent = joined_rows(gradient);
  confined_.clear();
  for (std::size_t r = 0; r < parameters.size(); ++r)
    if (parametrization_.bounds(r).confines(parameters[r], parametrization_.rows()[r].freedom)) confined_.push_back(r);
  Point free = descent;
  restrict(x, descent, free);
  const std::size_t count = controls_.size();
  std::vector<double> noises(count);
  for (std::size_t m = 0; m < count; ++m) noises[m] = cost_.gradient_noise(m);
  double largest = 0;
  double signal_to_noise = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parametrization::Row& row = parametrization_.rows()[i / count];
    if (row.freedom[i % count] == 0) descent[i] = 0;
    free[i] /= row.width;
    if (free[i] != 0) signal_to_noise = std::max(signal_to_noise, std::abs(free[i]) / noises[i % count]);
    largest = std::max(largest, std::abs(free[i]));
    descent[i] *= merit_.slope(value);
  }
  double remaining = merit_.remaining(value);
  const double noise = merit_.slope(value) * cost_.value_noise(value);
  if (signal_to_noise <= 1 || !lbfgs_.step(*this, x, remaining, descent, noise))
    return standstill(signal_to_noise * cost_.state_error());
  parameters = rows_of(x);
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
