#include "kernels/split_spins/scheme.hpp"

#include <numeric>

namespace ketsweep::detail {
namespace {

/// The shares of two layers in turn, from the first up to the middle one.
std::vector<double> first_half(Scheme::Formula formula) {
  using enum Scheme::Formula;
  switch (formula) {
    case strang:
      break;
    case omelyan2: {  // Omelyan, Mryglod and Folk, Phys. Rev. E 65, 056706 (2002)
      constexpr double lambda = 0.1931833275037836;
      return {lambda, 0.5, 1 - 2 * lambda};
    }
    case omelyan4: {  // Omelyan, Mryglod and Folk, Comput. Phys. Commun. 146, 188 (2002)
      constexpr double xi = 0.1786178958448091;
      constexpr double lambda = -0.2123418310626054;
      constexpr double chi = -0.06626458266981849;
      return {xi, 0.5 - lambda, chi, lambda, 1 - 2 * (chi + xi)};
    }
    case blanes_moan4: {  // Blanes and Moan, J. Comput. Appl. Math. 142, 313 (2002)
      constexpr double a1 = 0.0792036964311957;
      constexpr double a2 = 0.353172906049774;
      constexpr double a3 = -0.0420650803577195;
      constexpr double b1 = 0.209515106613362;
      constexpr double b2 = -0.143851773179818;
      return {a1, b1, a2, b2, a3, 0.5 - b1 - b2, 1 - 2 * (a1 + a2 + a3)};
    }
  }
  return {0.5, 1};
}

}  // namespace

int Scheme::stages() const { return substeps * static_cast<int>(first_half(formula).size() - 1); }

std::vector<LayerFactor> product_of(Scheme scheme, std::size_t layers) {
  if (layers == 1) return {{0, 1}};
  // A formula for two layers is a chain of trips there and back, where each share is that of two trips together. Trips
  // through any number of layers keep its order: McLachlan, SIAM J. Sci. Comput. 16, 151 (1995).
  std::vector<double> trips = first_half(scheme.formula);
  trips.pop_back();
  std::partial_sum(trips.begin(), trips.end(), trips.begin(), [](double before, double both) { return both - before; });
  for (std::size_t trip = trips.size(); trip-- > 0;) trips.push_back(trips[trip]);

  std::vector<LayerFactor> product;
  for (int substep = 0; substep < scheme.substeps; ++substep) {
    for (std::size_t trip = 0; trip < trips.size(); ++trip) {
      for (std::size_t step = 0; step < layers; ++step) {
        const std::size_t layer = trip % 2 == 0 ? step : layers - 1 - step;
        if (product.empty() || product.back().layer != layer) product.push_back({layer, 0});
        product.back().share += trips[trip] / scheme.substeps;
      }
    }
  }
  return product;
}

}  // namespace ketsweep::detail
