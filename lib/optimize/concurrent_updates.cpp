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
ConstrainedFunction::Point typical_changes(const Simulation& simulation) {
  ConstrainedFunction::Point scales;
  for (const Parametrization::Row& row : simulation.parametrization().rows())
    for (std::size_t m = 0; m < row.freedom.size(); ++m)
      scales.push_back(row.freedom[m] * simulation.scales().field(m) / std::sqrt(row.width));
  return scales;
}

}  // namespace

ConcurrentUpdates::ConcurrentUpdates(Simulation& simulation)
    : simulation_(simulation),
      model_(simulation.model()),
      basis_(simulation.parametrization()),
      evolution_(simulation.evolution()),
      merit_(evolution_),
      precision_(simulation, concurrent_gradient_error),
      lbfgs_(typical_changes(simulation), concurrent_cap) {}

Fields ConcurrentUpdates::rows_of(const Point& x) const {
  Fields fields;
  const auto count = static_cast<std::ptrdiff_t>(model_.controls.size());
  for (auto row = x.begin(); row != x.end(); row += count) fields.emplace_back(row, row + count);
  return fields;
}

double ConcurrentUpdates::value(const Point& x) {
  return merit_.remaining(evolution_.propagate(basis_.fields(rows_of(x))));
}

void ConcurrentUpdates::project(Point& x) const {
  for (std::size_t r = 0; r < basis_.rows().size(); ++r) model_.limits.project(part(x, r), basis_.rows()[r].freedom);
}

void ConcurrentUpdates::restrict(const Point& x, const Point& descent, Point& change) const {
  for (std::size_t r = 0; r < basis_.rows().size(); ++r)
    model_.limits.restrict(part(x, r), basis_.rows()[r].freedom, part(descent, r), part(change, r));
}

void ConcurrentUpdates::bend(const Point& x, const Point& descent, const Point& step, Point& change) const {
  for (std::size_t r = 0; r < basis_.rows().size(); ++r)
    model_.limits.add_curvature(part(x, r), basis_.rows()[r].freedom, part(descent, r), part(step, r), part(change, r));
}

Advance ConcurrentUpdates::advance(Fields& parameters, double value) {
  Fields gradient;
  const double truncation_error = evolution_.gradient(basis_.fields(parameters), gradient);
  Point x = joined_rows(parameters);
  Point descent = joined_rows(basis_.pulled_back(std::move(gradient)));
  Point free = descent;
  restrict(x, descent, free);
  const std::size_t count = model_.controls.size();
  std::vector<double> noises(count);
  for (std::size_t m = 0; m < count; ++m) noises[m] = simulation_.gradient_noise(m);
  double largest = 0;
  double clearness = 0;  // the gradient over its noise
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parametrization::Row& row = basis_.rows()[i / count];
    if (row.freedom[i % count] == 0) descent[i] = 0;
    free[i] /= row.width;
    if (free[i] != 0) clearness = std::max(clearness, std::abs(free[i]) / noises[i % count]);
    largest = std::max(largest, std::abs(free[i]));
    descent[i] *= merit_.slope(value);
  }
  double remaining = merit_.remaining(value);
  const double noise = merit_.slope(value) * evolution_.sensitivity() * rounding;
  if (clearness <= 1 || !lbfgs_.step(*this, x, remaining, descent, noise))
    return standstill(clearness * (evolution_.accuracy().gradient + rounding));
  parameters = rows_of(x);
  evolution_.settle(basis_.fields(parameters));
  const double tolerance = (evolution_.accuracy().gradient + rounding) * clearness * concurrent_gradient_error;
  precision_.adapt(evolution_.value() - value, tolerance, largest, truncation_error);
  return Advance::moved;
}

Outcome ConcurrentUpdates::iterate(Fields& parameters, double value) {
  Advance made = advance(parameters, value);
  if (made != Advance::moved && precision_.tighten())
    made = advance(parameters, evolution_.propagate(basis_.fields(parameters)));
  evolution_.settle(basis_.fields(parameters));
  return {evolution_.value(), made, {lbfgs_.last_length(), static_cast<double>(lbfgs_.last_trials())}};
}

}  // namespace ketsweep::detail
