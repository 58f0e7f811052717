#include "planning/measure_operators.hpp"

#include <numbers>

#include "core/failure.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "propagation/generator.hpp"

namespace ketsweep::detail {

std::vector<Extent> extents_of(const Model& model) {
  const SumsOverRanks alone({});
  std::vector<Extent> extents;
  for (const HermitianOperator& op : model.operators) {
    under_key(model.key_of_operator(extents.size()), [&] { require_hermitian(op); });
    extents.push_back(extent_of(op, model.space));
  }
  return extents;
}

Scales scales_of(std::span<const Extent> extents, const Model& model) {
  Scales scales{.dt = model.dt(), .energy = std::numbers::pi / model.time.duration};
  std::vector<double> coefficients;
  for (const EnsembleMember& member : model.members) {
    member.coefficients_on(std::vector<double>(model.controls.size()), coefficients);
    const Extent drift = extent_at(model.parts_for(member.family, extents), coefficients);
    scales.energy = std::max(scales.energy, drift.strength);
    scales.drift_norm = std::max({scales.drift_norm, -drift.bounds.lower, drift.bounds.upper});
  }
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    const Extent& control = extents[m + 1];
    const double norm = std::max(std::abs(control.bounds.lower), std::abs(control.bounds.upper));
    const Interval range = model.controls.bounds().range(m);
    scales.norm.push_back(norm);
    // A multiple of the identity acts on no spin, but it turns the global phase.
    scales.strength.push_back(control.strength > 1e-12 * norm ? control.strength : norm);
    scales.width.push_back(range.upper - range.lower);
  }
  return scales;
}

double energy_under(std::span<const Extent> extents, const Fields& fields) {
  double mean = 0;
  for (const auto& row : fields) mean += extent_at(extents, row).strength / static_cast<double>(fields.size());
  return mean;
}

}  // namespace ketsweep::detail
