#include "optimize/forecast.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

// Convergence slows down as the steep directions are used up, so a straight line through log E is too hopeful. The
// forecast takes log E to be linear in n^0.4 over the second half of the run so far, which is unbiased on the examples.
std::optional<double> iterations_to_target(std::span<const double> errors, double target) {
  constexpr double power = 0.4;
  if (errors.size() <= 4) return std::nullopt;
  const std::size_t last = errors.size() - 1;
  const std::size_t middle = last / 2;
  const double gained = std::log(errors[middle] / errors[last]);
  if (!(gained > 0)) return HUGE_VAL;
  const double now = std::pow(static_cast<double>(last), power);
  const double span = now - std::pow(static_cast<double>(middle), power);
  const double wanted = std::max(std::log(errors[last] / target), 0.0);
  return std::pow(now + span * wanted / gained, 1 / power) - static_cast<double>(last);
}

}  // namespace ketsweep::detail
