#include "linalg/normal_points.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <boost/random/sobol.hpp>
#include <numbers>
#include <vector>

namespace ketsweep::detail {

// Sobol's points with a random digital shift. Boost leaves out the first, which is zero.
DenseMatrix normal_points(std::size_t dimensions, std::size_t count, RandomStream stream) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const std::size_t even = std::min<std::size_t>(dimensions, boost::random::default_sobol_table::max_dimension);
  boost::random::sobol sequence(std::max<std::size_t>(even, 1));
  std::vector<std::uint64_t> shifts(even);
  for (std::uint64_t& shift : shifts) shift = stream.bits();
  DenseMatrix points(dimensions, count, false);
  for (std::size_t j = 0; j < count; j += 2) {
    for (std::size_t i = 0; i < dimensions; ++i) {
      const std::uint64_t bits = i >= even ? stream.bits() : shifts[i] ^ (j == 0 ? 0 : sequence());
      const double symmetric = (static_cast<double>(bits >> 12) + 0.5) * 0x1p-51 - 1;
      const double normal = std::numbers::sqrt2 * boost::math::erf_inv(symmetric, InDouble());
      points.real[j * dimensions + i] = normal;
      if (j + 1 < count) points.real[(j + 1) * dimensions + i] = -normal;
    }
  }
  return points;
}

}  // namespace ketsweep::detail
