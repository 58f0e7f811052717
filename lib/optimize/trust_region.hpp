#pragma once

#include <span>
#include <vector>

namespace ketsweep::detail {

/// The x with ‖x‖ ≤ radius that maximises gradient·x + x·hessian·x/2, for any symmetric `hessian`.
/// See the appendix "Trust-Region Methods" of Schirmer and de Fouquieres.
std::vector<double> trust_region_step(std::span<const double> hessian, std::span<const double> gradient, double radius);

}  // namespace ketsweep::detail
