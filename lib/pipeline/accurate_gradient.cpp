#include "pipeline/accurate_gradient.hpp"

#include <algorithm>

namespace ketsweep::detail {

// The largest entry is known only afterwards, so a gradient that turns out small is computed again.
double accurate_gradient(Pipeline& pipeline, const Fields& pulse, Fields& gradient, bool is_propagated) {
  constexpr double promised = 1e-8;
  constexpr int most_rounds = 5;
  Accuracy& accuracy = pipeline.accuracy();
  accuracy.gradient = accuracy.state = std::min(accuracy.state, 1e-2 * promised);
  accuracy.truncation = 0.1 * promised;
  for (int round = 1;; ++round) {
    const double value = is_propagated && round == 1 ? pipeline.objective(pulse) : pipeline.pulse_value(pulse);
    const double truncation_error = pipeline.pulse_gradient(pulse, gradient);
    if (pipeline.precision() > rounding) return value;
    double allowed = 0;
    double noise = 0;
    for (std::size_t m = 0; m < pulse.front().size(); ++m) {
      noise = std::max(noise, pipeline.gradient_noise(m));
      for (const auto& row : gradient) allowed = std::max(allowed, promised * std::abs(row[m]));
    }
    const bool too_noisy = noise > allowed && accuracy.gradient > rounding;
    const bool too_coarse = truncation_error > std::max(allowed, too_noisy ? 0 : noise);
    if (!too_noisy && !too_coarse) return value;
    if (round == most_rounds) throw NumericalFailure("the gradient did not reach its accuracy; use more slices");
    if (too_noisy) accuracy.gradient = accuracy.state = std::max(rounding, 0.3 * accuracy.state * allowed / noise);
    if (too_coarse)
      accuracy.truncation =
          std::max(0.1 * rounding, accuracy.truncation * std::max(0.2 * allowed / truncation_error, 1e-4));
  }
}

}  // namespace ketsweep::detail
