#include "planning/drive_scales.hpp"

#include <cmath>
#include <numbers>

#include "ketsweep/errors.hpp"
#include "linalg/random.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t probes_of_formulas = 48;
// The size of one control bears on the strength of another, so the sizes are guessed and then corrected.
constexpr int probing_rounds = 3;

/// For each drive and control, the largest sizes of the field's first and second derivative.
struct FormulaSlopes {
  Fields first;
  Fields second;
};

/// At the guess, and where that is 0 or absent at random fields of these sizes.
FormulaSlopes probe_formulas(const Model& model, const Fields& guess, const std::vector<double>& sizes) {
  const std::size_t count = sizes.size();
  const Drives& drives = *model.drives;
  const Fields zeros(drives.stated(), std::vector<double>(count));
  FormulaSlopes found{zeros, zeros};
  RandomStream stream(0, RandomUse::probe);
  std::vector<double> here(count);
  std::vector<double> there(count);
  for (std::size_t probe = 0; probe < probes_of_formulas; ++probe) {
    const double share = (stream.symmetric() + 1) / 2;
    const auto slice = static_cast<std::size_t>(share * static_cast<double>(model.slices()));
    const EnsembleMember& member = model.members[probe * model.members.size() / probes_of_formulas];
    const auto write_slopes = [&](std::size_t drive, const std::vector<double>& controls, std::vector<double>& slopes) {
      std::ranges::fill(slopes, 0);
      drives.add_slopes(drive, {share * model.time.duration, controls, member.variation.parameters}, 1, slopes);
    };
    std::vector<double> fields = guess[slice];
    for (std::size_t m = 0; m < count; ++m)
      if (const double random = sizes[m] * stream.symmetric(); fields[m] == 0 || probe % 2 == 1) fields[m] += random;
    model.controls.bounds(slice).project(fields);
    for (std::size_t d = 0; d < drives.stated(); ++d) {
      try {
        write_slopes(d, fields, here);
        for (std::size_t m = 0; m < count; ++m) {
          if (here[m] == 0) continue;
          found.first[d][m] = std::max(found.first[d][m], std::abs(here[m]));
          std::vector<double> moved = fields;
          moved[m] += 1e-4 * sizes[m];
          write_slopes(d, moved, there);
          found.second[d][m] = std::max(found.second[d][m], std::abs(there[m] - here[m]) / (1e-4 * sizes[m]));
        }
      } catch (const InvalidInput&) {  // the formula has no derivative here, and a run need never come by
      }
    }
  }
  return found;
}

}  // namespace

void add_drive_scales(std::span<const Extent> extents, const Model& model, Scales& scales) {
  if (model.drives->stated() == 0) return;
  const std::size_t count = model.controls.size();
  const Fields guess = model.controls.guess(0, Fields(model.controls.rows(), std::vector<double>(count)));
  // A rate acts as strongly as its jumps.
  std::vector<Extent> driven(extents.begin() + 1, extents.end());
  for (const RelaxationSource& source : model.relaxation.sources) {
    if (!source.coefficient) continue;
    const double decay = fastest_decay(source, model.space);
    driven[*source.coefficient] = {{0, decay}, true, decay / static_cast<double>(source.jumps.size())};
  }
  const Scales own = scales;
  std::vector<double> sizes(count, 1);
  for (int round = 0; round < probing_rounds; ++round) {
    const FormulaSlopes slopes = probe_formulas(model, guess, sizes);
    scales = own;
    for (std::size_t m = 0; m < count; ++m) {
      double bend = 0;
      for (std::size_t d = 0; d < model.drives->stated(); ++d) {
        const Extent& op = driven[count + d];
        scales.norm[m] += slopes.first[d][m] * size_of(op.bounds);
        scales.strength[m] += slopes.first[d][m] * acting_strength(op);
        bend += slopes.second[d][m] * acting_strength(op);
      }
      // A change is large once the formulas stop being linear in it, as a radian is for a phase.
      if (own.strength[m] == 0 && bend > 0) scales.width[m] = std::min(scales.width[m], scales.strength[m] / bend);
      if (scales.strength[m] > 0 && scales.width[m] > 0)
        sizes[m] = std::min(std::numbers::pi / (scales.strength[m] * model.time.duration), scales.width[m]);
    }
  }
}

}  // namespace ketsweep::detail
