#include "cost/error_accuracy.hpp"

#include <limits>

namespace ketsweep::detail {

double accuracy_of(const Pipeline& pipeline, const Fields& fields, double error) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  const Scales& scales = pipeline.scales();
  const Model& model = pipeline.model();
  double radians = pipeline.plan().damped.fastest_decay * model.time.duration;
  for (const auto& row : fields) {
    radians += scales.drift_norm * scales.dt;
    for (std::size_t m = 0; m < row.size(); ++m) radians += std::abs(row[m]) * scales.norm[m] * scales.dt;
  }
  const double angle = pipeline.tolerance() + 4 * epsilon * (static_cast<double>(model.steps()) + radians);
  const Interval range = pipeline.merit().range();
  const double width = range.upper - range.lower;
  // An operator on a density matrix has a norm of up to √N times its largest eigenvalue.
  const double damped = model.has_densities() ? std::sqrt(model.space.reduced_dimension()) : 2;
  return (model.relaxation.acts() ? damped * width : 2 * std::sqrt(error * width) + angle * width) * angle +
         8 * epsilon * std::max(std::abs(range.lower), std::abs(range.upper));
}

}  // namespace ketsweep::detail
