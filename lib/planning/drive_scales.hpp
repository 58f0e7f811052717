#pragma once

#include "controls/scales.hpp"
#include "kernels/spectral/extent.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// A multiple of the identity acts on no spin, but it turns the global phase.
inline double acting_strength(const Extent& op) {
  return op.strength > 1e-12 * size_of(op.bounds) ? op.strength : size_of(op.bounds);
}

/// Adds what each control does through the formulas that name it, from their derivatives at a sample of times and
/// fields.
void add_drive_scales(std::span<const Extent> extents, const Model& model, Scales& scales);

}  // namespace ketsweep::detail
