#include "pipeline/error_accuracy.hpp"

#include <limits>

namespace ketsweep::detail {

double accuracy_of(const Pipeline& pipeline, const Fields& fields, double error) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  const Scales& scales = pipeline.scales();
  const Rung& exact = pipeline.plan().exact();
  const Model& model = *exact.model;
  double radians = scales.decay * model.time.duration + (scales.decay + 2 * scales.drift_norm) * model.grid->tail();
  for (const auto& row : fields) {
    radians += scales.drift_norm * scales.dt;
    for (std::size_t m = 0; m < row.size(); ++m) radians += std::abs(row[m]) * scales.norm[m] * scales.dt;
  }
  const double angle = pipeline.exact_tolerance() + 4 * epsilon * (static_cast<double>(model.steps()) + radians);
  const Interval range = pipeline.merit().range();
  const double steepness = pipeline.ensemble().mean(&Trajectory::steepness);
  return exact.engine->accuracy(angle, error, range.upper - range.lower) +
         exact.engine->accuracy(angle, steepness, steepness) +
         8 * epsilon * std::max(std::abs(range.lower), std::abs(range.upper));
}

}  // namespace ketsweep::detail
