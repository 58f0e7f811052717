#include "optimize/trust_region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {

// In the eigenbasis x_i = g_i/(gap_i + δ), where gap_i is the distance below the highest eigenvalue. The unknown is δ
// rather than the paper's μ, so that a solution right beside the pole keeps its digits.
std::vector<double> trust_region_step(std::span<const double> hessian, std::span<const double> gradient,
                                      double radius) {
  const std::size_t size = gradient.size();
  if (size == 0) return {};
  const auto [values, vectors] = symmetric_eigensystem(hessian, size);
  const double highest = values.back();
  std::vector<double> g(size);
  double delta = std::max(-highest, 0.0);
  for (std::size_t i = 0; i < size; ++i) {
    g[i] = std::inner_product(gradient.begin(), gradient.end(), &vectors[i * size], 0.0);
    delta = std::max(delta, std::abs(g[i]) / radius - (highest - values[i]));
  }

  // 1/‖x‖ is concave in δ, so Newton's method climbs to the root without passing it.
  std::vector<double> x(size);
  double squared = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    double slope = 0;
    squared = 0;
    for (std::size_t i = 0; i < size; ++i) {
      if (g[i] == 0) continue;
      const double denominator = highest - values[i] + delta;
      x[i] = g[i] / denominator;
      squared += x[i] * x[i];
      slope += x[i] * x[i] / denominator;
    }
    const double excess = std::sqrt(squared) / radius - 1;
    if (excess <= 1e-14) break;
    delta += excess * squared / slope;
  }
  // The hard case: the gradient has no part along a direction that bends upwards, and that direction fills the rest.
  if (delta == 0 && highest > 0) x.back() = std::sqrt(std::max(radius * radius - squared, 0.0));

  std::vector<double> step(size);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t j = 0; j < size; ++j) step[j] += x[i] * vectors[i * size + j];
  return step;
}

}  // namespace ketsweep::detail
