#include "report/amplitude_spectrum.hpp"

#include <bit>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace ketsweep::detail {

std::vector<PlotPoint> amplitude_spectrum(std::vector<double> fields, double duration, Interpolation interpolation) {
  // Straight lines are a sum of triangles, of which the first and the last are halves.
  const bool is_linear = interpolation == Interpolation::linear;
  if (is_linear) fields.front() /= 2;
  if (is_linear) fields.back() /= 2;
  const auto slices = static_cast<double>(fields.size() - (is_linear ? 1 : 0));
  // Padding with zeros samples the same transform more finely.
  fields.resize(std::bit_ceil(std::max<std::size_t>(8 * fields.size(), 512)));
  std::vector<std::complex<double>> sums;
  Eigen::FFT<double>().fwd(sums, fields);
  std::vector<PlotPoint> points;
  for (std::size_t j = 0; j <= fields.size() / 2; ++j) {
    const double per_slice = static_cast<double>(j) / static_cast<double>(fields.size());
    const double angle = std::numbers::pi * per_slice;
    const double one_slice = j == 0 ? 1 : std::pow(std::sin(angle) / angle, is_linear ? 2 : 1);
    points.push_back({per_slice * slices / duration, 2 * one_slice * std::abs(sums[j]) / slices});
  }
  return points;
}

}  // namespace ketsweep::detail
