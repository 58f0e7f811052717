#include "engines/series/chebyshev.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

// Miller's method gives all orders for the price of one library call: recur downwards from where J is negligible,
// and normalise by J_0 + 2·Σ J_2k = 1.
std::vector<double> bessel_sequence(double x, std::size_t more) {
  if (x < 1e-9) return {1, x / 2};
  const auto top = static_cast<std::size_t>(x + 14 * std::cbrt(x) + 8) + more;
  std::vector<double> bessel(top + 2);
  bessel[top] = 1;
  for (std::size_t k = top; k > 0; --k) bessel[k - 1] = 2 * static_cast<double>(k) / x * bessel[k] - bessel[k + 1];
  double total = bessel[0];
  for (std::size_t k = 2; k <= top; k += 2) total += 2 * bessel[k];
  for (double& value : bessel) value /= total;
  return bessel;
}

double Chebyshev::products(double phase, double tolerance) {
  if (!std::isfinite(phase)) return phase;
  const double substeps = std::max(1.0, std::ceil(phase / longest));
  return substeps *
         static_cast<double>(
             truncated(bessel_sequence(std::min(phase / substeps, longest)), tolerance / substeps / 2).size() - 1);
}

std::vector<double> Chebyshev::sizes(double phase) const {
  std::vector<double> size = bessel_sequence(phase);
  for (std::size_t k = 1; k < size.size(); ++k) size[k] *= 2;
  return size;
}

}  // namespace ketsweep::detail
