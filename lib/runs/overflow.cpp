#include "runs/overflow.hpp"

#include <algorithm>
#include <map>
#include "pipeline/observables.hpp"
#include "planning/measure_operators.hpp"
#include "problem/oscillators.hpp"
#include "problem/variants.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {
namespace {

// An entry of a term just beyond the top is taken for at most this many times its largest one so far.
constexpr double growth_of_entries = 2;

/// The projector on the basis states that the word would raise beyond the top of that site. Where a conserved number
/// leaves nothing to raise it with, the state has no weight on them. A band takes level n to n − shift.
Word brink_of(const Word& word, int site) {
  Word projector;
  for (const Letter& letter : word) {
    const Band& band = *letter.band;
    Band kept{0, std::vector<double>(band.values.size())};
    for (int n = 0; n < band.levels(); ++n) {
      const int next = n - band.shift;
      kept.values[n] =
          (next >= band.levels() ? band.is_ladder() : letter.site != site && next >= 0 && band.values[next] != 0) ? 1
                                                                                                                  : 0;
    }
    if (!kept.is_identity()) projector.push_back({letter.site, 0, std::make_shared<const Band>(std::move(kept))});
  }
  return projector;
}

/// For each brink, how strongly the terms push over it: ∫|coefficient|·norm dt for the Hamiltonian as the real part,
/// and the same for the rates of the jumps as the imaginary part.
std::map<Word, Complex> pushes_on(const Model& model, const std::vector<int>& sites, const Fields& pulse) {
  const double duration = model.time.duration + model.grid->tail();
  std::vector<double> areas(model.operators.size());
  const Fields fields = model.filtered(pulse);
  for (const EnsembleMember& member : model.members) {
    std::vector<double> own(1 + model.driven() + member.family.count);
    own[0] = duration;
    const Fields rows = member.coefficients(fields);
    for (std::size_t k = 0; k < rows.size(); ++k)
      for (std::size_t m = 0; m < rows[k].size(); ++m) own[m + 1] += std::abs(rows[k][m]) * model.grid->length(k);
    for (std::size_t m = 0; m < own.size(); ++m) {
      double& area = areas[m <= model.driven() ? m : member.family.first + m - 1 - model.driven()];
      area = std::max(area, own[m]);
    }
  }
  std::map<Word, Complex> pushes;
  const auto add = [&](const Words& words, const auto& push_of) {
    for (const auto& [word, coefficient] : words)
      for (const Letter& letter : word)
        if (raises(letter) && std::ranges::count(sites, letter.site) > 0)
          pushes[brink_of(word, letter.site)] += push_of(growth_of_entries * std::abs(coefficient) * size_of(word));
  };
  for (std::size_t m = 0; m < areas.size(); ++m)
    add(model.operators[m].words, [&](double size) { return size * areas[m]; });
  for (const Words& jump : jump_words(model))
    add(jump, [&](double size) { return Complex(0, static_cast<double>(jump.size()) * size * size * duration); });
  return pushes;
}

}  // namespace

// By Duhamel's formula the state is off by at most ∫‖(H − the truncated H)·ψ‖dt, and a jump over the top has the chance
// ∫‖Lψ‖²dt. Both take the peak of a brink's population, on steps that are short against the system's energies.
double overflow_bound(const Model& model, const std::vector<int>& sites, const Options& options,
                      const Evaluation& present, Monitor& monitor) {
  Load load = load_of(model);
  add_pulse(load, model, present.pulse.fields);
  const Model fine(in_continuous_time(*model.problem, model.grid->tail()), model,
                   {present.pulse.fields, 2 * load.scales.energy, 1, true});
  const std::map<Word, Complex> pushes = pushes_on(fine, sites, present.pulse.fields);
  std::vector<HermitianOperator> projectors;
  projectors.reserve(pushes.size());
  for (const auto& push : pushes) projectors.push_back({{{push.first, 1}}});
  Observables on_brinks(std::move(projectors), true);
  const auto pipeline = make_silent_pipeline(fine, options, Task::value, &present.pulse, monitor);
  const double width = pipeline->merit().width();
  std::vector<Meter> meters;
  meters.reserve(model.terms.size());
  for (std::size_t term = 0; term < model.terms.size(); ++term) meters.emplace_back(on_brinks, *pipeline, term);
  std::vector<double> peaks(pushes.size());
  pass_through(*pipeline, [&](std::size_t) {
    for (const Meter& meter : meters)
      std::ranges::transform(peaks, meter.read(), peaks.begin(),
                             [](double peak, double now) { return std::max(peak, std::abs(now)); });
  });
  double angle = 0;
  double chance = 0;
  for (auto peak = peaks.begin(); const auto& push : pushes) {
    angle += push.second.real() * std::sqrt(*peak);
    chance += push.second.imag() * *peak++;
  }
  return std::min(pipeline->rung().engine->accuracy(angle, present.error, width) + chance * width, width);
}

}  // namespace ketsweep::detail
