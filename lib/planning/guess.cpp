#include "planning/guess.hpp"

#include "controls/coupled_limits.hpp"

#include <algorithm>
#include <numbers>
#include <optional>

#include "kernels/spectral/extent.hpp"
#include "linalg/random.hpp"
#include "planning/transitions.hpp"

namespace ketsweep::detail {
namespace {

// An envelope is a sum of this many half waves over the duration.
constexpr int envelope_modes = 4;
constexpr std::size_t most_carriers = 8;
// The angle, in radians, through which each carrier turns a spin. Stronger guesses end in traps more often.
constexpr double guess_turn = 0.3;
// The guess takes up at most this share of the distance from the middle of the bounds to either.
constexpr double share_of_bounds = 0.5;

/// The frequencies to drive at: those transitions that the slices resolve, and 0 for all that an envelope covers.
std::vector<double> carriers_of(const Model& model, std::size_t control, const WantedLevels& wanted) {
  const double slowest = envelope_modes * std::numbers::pi / model.time.duration;
  const double fastest = std::numbers::pi / model.controls.dt();
  std::vector<double> carriers;
  for (const Transition& line : transitions_of(model, control, wanted)) {
    const double frequency = line.frequency > slowest && line.frequency < fastest ? line.frequency : 0;
    const auto covers = [&](double carrier) { return std::abs(carrier - frequency) < slowest / 2; };
    if (carriers.size() < most_carriers && std::ranges::none_of(carriers, covers)) carriers.push_back(frequency);
  }
  if (carriers.empty()) carriers.push_back(0);
  return carriers;
}

/// Σ over the carriers of a random envelope times cos(ω·t + φ), with a mean square of 1 in each.
std::vector<double> random_waveform(const Model& model, const std::vector<double>& carriers, RandomStream& stream) {
  std::vector<double> waveform(model.controls.rows());
  for (const double frequency : carriers) {
    std::vector<double> part(model.controls.rows());
    for (int mode = 0; mode < envelope_modes; ++mode) {
      const double amplitude = stream.symmetric();
      const double phase = frequency > 0 ? std::numbers::pi * stream.symmetric() : 0;
      for (std::size_t k = 0; k < part.size(); ++k) {
        const double share = model.time.share_at(k);
        part[k] += amplitude * std::cos(mode * std::numbers::pi * share) *
                   std::cos(frequency * model.time.duration * share + phase);
      }
    }
    double squares = 0;
    for (const double value : part) squares += value * value / model.time.slices;
    for (std::size_t k = 0; k < part.size() && squares > 0; ++k) waveform[k] += part[k] / std::sqrt(squares);
  }
  return waveform;
}

std::vector<double> default_guess(const Model& model, const Scales& scales, std::size_t control,
                                  const WantedLevels& levels, RandomStream stream) {
  std::vector<double> guess = random_waveform(model, carriers_of(model, control, levels), stream);
  double peak = 0;
  for (const double value : guess) peak = std::max(peak, std::abs(value));
  const Interval range = model.controls.bounds().range(control);
  const double wanted =
      scales.strength[control] > 0 ? guess_turn / (scales.strength[control] * model.time.duration) : 0;
  const double height = std::min({wanted * peak, scales.field(control), share_of_bounds * radius_of(range)});
  // It oscillates about zero, or about the nearest field that leaves it clear of the bounds.
  const double margin = height / share_of_bounds;
  const double level = std::max(std::min(0.0, range.upper - margin), range.lower + margin);
  for (double& value : guess) value = level + (peak > 0 ? height * value / peak : 0);
  return guess;
}

}  // namespace

Fields guess_of(const Model& model, const Scales& scales, std::uint64_t seed) {
  Fields defaults(model.controls.rows(), std::vector<double>(model.controls.size()));
  std::optional<WantedLevels> wanted;
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    if (!std::holds_alternative<std::monostate>(model.controls[m].guess.form())) continue;
    if (!wanted) wanted.emplace(model);
    const std::vector<double> guess = default_guess(model, scales, m, *wanted, RandomStream(seed, RandomUse::guess, m));
    for (std::size_t k = 0; k < guess.size(); ++k) defaults[k][m] = guess[k];
  }
  // A guess that we made up needs no warning about its limits.
  Fields fields = model.controls.guess(seed, defaults);
  Fields inside = fields;
  move_within_limits(inside, model.controls);
  for (std::size_t k = 0; k < fields.size(); ++k)
    for (std::size_t m = 0; m < model.controls.size(); ++m)
      if (std::holds_alternative<std::monostate>(model.controls[m].guess.form())) fields[k][m] = inside[k][m];
  return fields;
}

}  // namespace ketsweep::detail
