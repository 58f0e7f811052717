#include "planning/measure_operators.hpp"

#include <numbers>

#include "kernels/composite/callback_kernel.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "planning/drive_scales.hpp"
#include "propagation/generator.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

namespace {

std::vector<Extent> extents_of(const Model& model) {
  const SumsOverRanks alone({});
  std::vector<Extent> extents;
  for (const HermitianOperator& op : model.operators) {
    under_key(model.key_of_operator(extents.size()), [&] { require_hermitian(op); });
    extents.push_back(extent_of(op, model.is_cut() ? model.space.whole() : model.space));
  }
  if (const HermitianOperator* loss = model.relaxation.loss()) {
    const auto is_negative = [](Interval spectrum) { return spectrum.lower < -1e-9 * size_of(spectrum); };
    if (is_negative(extent_of(*loss, model.space).bounds))
      if (const Interval spectrum = extremes_within(*loss, model.space); is_negative(spectrum))
        throw InvalidInput(
            fmt::format("system.loss: has the negative eigenvalue {:.6g}, which would be a gain", spectrum.lower),
            "system.loss");
  }
  return extents;
}

Scales scales_of(std::span<const Extent> extents, const Model& model) {
  Scales scales{
      .dt = model.controls.dt(), .energy = std::numbers::pi / model.time.duration, .decay = fastest_decay(model)};
  std::vector<double> coefficients;
  for (const EnsembleMember& member : model.members) {
    coefficients.assign(model.driven(), 0);
    coefficients.insert(coefficients.end(), member.shifts.begin(), member.shifts.end());
    const Extent drift = extent_at(model.parts_for(member.family, extents), coefficients);
    scales.energy = std::max(scales.energy, drift.strength);
    scales.drift_norm = std::max({scales.drift_norm, -drift.bounds.lower, drift.bounds.upper});
  }
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    const Extent& control = extents[m + 1];
    const Interval range = model.controls.bounds().range(m);
    scales.norm.push_back(size_of(control.bounds));
    scales.strength.push_back(acting_strength(control));
    scales.width.push_back(range.upper - range.lower);
  }
  add_drive_scales(extents, model, scales);
  for (const FilterChain& chain : model.response->chains()) {
    for (const FilterChain::Signal signal : chain.signals) {
      for (std::vector<double>* sizes : {&scales.norm, &scales.strength}) {
        // Complex taps take each control of a pair to the operators of both.
        const std::size_t partner = signal.imaginary.value_or(signal.real);
        (*sizes)[signal.real] = (*sizes)[partner] = chain.gain() * std::max((*sizes)[signal.real], (*sizes)[partner]);
      }
    }
  }
  return scales;
}

}  // namespace

Load load_of(const Model& model) {
  std::vector<Extent> extents = extents_of(model);
  Scales scales = scales_of(extents, model);
  return {std::move(extents), std::move(scales), {}};
}

void add_pulse(Load& load, const Model& model, const Fields& pulse) {
  load.coefficients = model.members.front().coefficients(model.filtered(pulse));
  load.coefficients.resize(std::min(load.coefficients.size(), model.grid->first_frame_step()));
  if (model.relaxation.is_steered()) load.scales.decay = fastest_decay(model, load.coefficients);
  const Fields nominal = model.has_ensemble ? model.seen(pulse) : Fields();
  const Fields& seen = model.has_ensemble ? nominal : load.coefficients;
  double mean = 0;
  for (std::size_t k = 0; k < std::min(seen.size(), model.grid->edge_of(model.slices())); ++k)
    mean += extent_at(load.extents, seen[k]).strength * model.grid->length(k) / model.time.duration;
  load.scales.energy = std::max(load.scales.energy, mean);
}

}  // namespace ketsweep::detail
