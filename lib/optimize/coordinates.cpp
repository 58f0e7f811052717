#include "optimize/coordinates.hpp"

#include <algorithm>
#include <numeric>

namespace ketsweep::detail {
namespace {

/// Gram-Schmidt, given all inner products. A control that the earlier ones already span gives no combination.
std::vector<std::vector<double>> orthonormal_combinations(const std::vector<std::vector<double>>& gram) {
  const auto inner_product = [&](const std::vector<double>& a, const std::vector<double>& b) {
    double sum = 0;
    for (std::size_t m = 0; m < a.size(); ++m)
      sum += a[m] * std::inner_product(b.begin(), b.end(), gram[m].begin(), 0.0);
    return sum;
  };
  std::vector<std::vector<double>> found;
  for (std::size_t m = 0; m < gram.size(); ++m) {
    std::vector<double> next(gram.size());
    next[m] = 1;
    for (const auto& earlier : found) {
      const double overlap = std::inner_product(earlier.begin(), earlier.end(), gram[m].begin(), 0.0);
      for (std::size_t n = 0; n < next.size(); ++n) next[n] -= overlap * earlier[n];
    }
    const double squared = inner_product(next, next);
    if (!(squared > 1e-10 * gram[m][m])) continue;
    for (double& weight : next) weight /= std::sqrt(squared);
    found.push_back(std::move(next));
  }
  return found;
}

}  // namespace

Coordinates::Coordinates(CostFunction& cost, bool orthonormal) : controls_(cost.controls().size()) {
  const Scales& scales = cost.scales();
  if (!orthonormal) {
    for (std::size_t m = 0; m < controls_; ++m) {
      // A control that does nothing has no gradient, so any scale serves it.
      const bool acts = scales.strength[m] > 0;
      combinations_.push_back({{m, 1}});
      scales_.push_back(acts ? scales.field(m) : 1);
      // For a sum over independent spins, strength·norm is the variance.
      bends_.push_back(acts ? scales.strength[m] * scales.dt * scales.norm[m] * scales.dt : 1);
    }
    return;
  }
  for (const auto& weights : orthonormal_combinations(cost.control_overlaps())) {
    auto& shares = combinations_.emplace_back();
    for (std::size_t m = 0; m < controls_; ++m)
      if (weights[m] != 0) shares.push_back({m, weights[m]});
    scales_.push_back(std::min(scales.energy, 1 / scales.dt));
    bends_.push_back(scales.dt * scales.dt);
  }
}

std::vector<double> Coordinates::gradient(std::span<const double> by_fields) const {
  std::vector<double> result(size());
  for (std::size_t i = 0; i < size(); ++i)
    for (const auto& [control, weight] : combinations_[i]) result[i] += weight * by_fields[control];
  return result;
}

std::vector<double> Coordinates::hessian(std::span<const double> by_fields) const {
  std::vector<double> result(size() * size());
  for (std::size_t i = 0; i < size(); ++i) {
    for (const auto& [control, weight] : combinations_[i]) {
      const auto row = gradient(by_fields.subspan(control * controls_, controls_));
      for (std::size_t j = 0; j < size(); ++j) result[i * size() + j] += weight * row[j];
    }
  }
  return result;
}

std::vector<double> Coordinates::change(std::span<const double> step) const {
  std::vector<double> result(controls_);
  for (std::size_t i = 0; i < size(); ++i)
    for (const auto& [control, weight] : combinations_[i]) result[control] += weight * step[i];
  return result;
}

}  // namespace ketsweep::detail
