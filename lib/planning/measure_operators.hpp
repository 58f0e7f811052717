#pragma once

#include "controls/scales.hpp"
#include "kernels/spectral/extent.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// Checks the caller's own operators, and bounds every operator.
std::vector<Extent> extents_of(const Model& model);
/// The units that the drift and the controls set.
Scales scales_of(std::span<const Extent> extents, const Model& model);
/// The mean energy that the drift and these coefficients give to one spin.
double energy_under(std::span<const Extent> extents, const Fields& fields);

}  // namespace ketsweep::detail
