#include "controls/scales.hpp"

#include <algorithm>
#include <numbers>

#include "propagation/generator.hpp"

namespace ketsweep::detail {

Scales::Scales(std::span<const Extent> extents, const Model& model)
    : dt(model.dt()), energy(std::numbers::pi / model.time.duration), extents_(extents.begin(), extents.end()) {
  std::vector<double> weights;
  for (const EnsembleMember& member : model.members) {
    member.coefficients_on(std::vector<double>(model.controls.size()), weights);
    const Extent drift = extent_at(model.parts_for(member.family, extents), weights);
    energy = std::max(energy, drift.strength);
    drift_norm = std::max({drift_norm, -drift.bounds.lower, drift.bounds.upper});
  }
  for (const Extent& control : extents.subspan(1, model.controls.size())) {
    const Interval range = model.limits.range(norm.size());
    widths_.push_back(range.upper - range.lower);
    norm.push_back(std::max(std::abs(control.bounds.lower), std::abs(control.bounds.upper)));
    // A multiple of the identity acts on no spin, but it turns the global phase.
    strength.push_back(control.strength > 1e-12 * norm.back() ? control.strength : norm.back());
  }
}

void Scales::include(const Fields& fields) {
  double mean = 0;
  for (const auto& row : fields) mean += extent_at(extents_, row).strength / static_cast<double>(fields.size());
  energy = std::max(energy, mean);
}

double Scales::field(std::size_t control) const {
  return strength[control] > 0 ? std::min(std::min(energy, 1 / dt) / strength[control], widths_[control]) : 0;
}

}  // namespace ketsweep::detail
