// The part of a Model that holds its noise: the spectra, how they are taken, and the samples.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "core/typed_text.hpp"
#include "hilbert/pattern.hpp"
#include "linalg/quadrature.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {
namespace {

// Filter functions take the cube of the dimension, and hold a matrix and a row of waves for a few times in each slice.
constexpr double largest_filtered = 64;
constexpr double most_filtered_numbers = 0x1p21;

/// A correction that is chosen after the pulse must not know the noise, so it needs samples that share it.
bool has_fixed_score(const Objective::Summand& term) {
  const auto* gates = term.goal->find<PerEdge<Gate>>("target");
  const auto* name =
      gates != nullptr && !gates->steps.empty() ? std::get_if<std::string>(&gates->steps[0].gate) : nullptr;
  return !term.running && !term.goal->has("up_to") && (name == nullptr || lowered(*name) != "entangler");
}

/// The cosine and the sine of each line on these steps, with its size. A step has what a wave leaves on the
/// polynomials that the nodes of its part can tell apart, so that a fast one averages out and does not alias.
DenseMatrix waves_on_steps(const std::vector<SpectralLine>& lines, const TimeGrid& grid, Window steps) {
  const GaussRule rule(static_cast<int>(grid.node_count()));
  DenseMatrix waves(steps.end - steps.begin, 2 * lines.size(), false);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const double angular = 2 * std::numbers::pi * lines[i].frequency;
    std::vector<Complex> weights;
    for (std::size_t step = steps.begin; step < steps.end; ++step) {
      const double part = grid.length(step) * static_cast<double>(grid.node_count());
      if (step == steps.begin || grid.length(step) != grid.length(step - 1))
        weights = rule.wave_weights(angular * part);
      Complex wave;
      for (std::size_t n = 0; n < weights.size(); ++n) wave += grid.node(step, n).weight * weights[n] / rule.weights[n];
      wave *= std::polar(std::sqrt(lines[i].variance), angular * (grid.node(step, 0).time - rule.nodes[0] * part));
      waves.real[2 * i * waves.rows + step - steps.begin] = wave.real();
      waves.real[(2 * i + 1) * waves.rows + step - steps.begin] = wave.imag();
    }
  }
  return waves;
}

}  // namespace

bool suits_filter_functions(const Model& model) {
  double numbers = 0;
  for (const NoiseSource& noise : model.noises)
    numbers += static_cast<double>(noise.count) * std::pow(model.space.dimension(), 2) +
               2 * static_cast<double>(noise.lines.size());
  return !model.relaxation.acts() && model.space.dimension() <= largest_filtered &&
         numbers * model.time.slices * std::max(model.time.substeps, 1) <= most_filtered_numbers &&
         std::ranges::all_of(model.problem->objective.summands(), has_fixed_score);
}

std::vector<HermitianOperator> Model::add_noises(double unit, double horizon) {
  std::vector<std::string> varied;
  for (const std::string& name : parameters.names)
    if (std::ranges::any_of(problem->ensemble, [&](const Member& one) { return one.parameters.contains(name); }))
      varied.push_back(name);
  std::vector<HermitianOperator> all;
  for (const Noise& given : problem->noise) {
    const std::string key = fmt::format("noise.{}", noises.size());
    const std::size_t first = all.size();
    under_key(key + ".operator", [&] {
      for (const auto& [sites, op] : separated(given.op, given.separate, space))
        all.push_back(resolve(unit * op, space));
    });
    under_key(key + ".band", [&] { NoiseSpectrum::check_band(given.band, horizon); });
    under_key(key + ".spectrum", [&] {
      const NoiseSpectrum spectrum(given.spectrum, given.band, parameters, varied, time.duration);
      const bool acts = draws.lone_noise.value_or(noises.size()) == noises.size();
      noises.push_back(
          {key, spectrum, acts ? spectrum.lines(horizon) : std::vector<SpectralLine>(), all.size() - first, first});
    });
  }
  if (!draws.samples_noise) draws.samples_noise = !noises.empty() && !suits_filter_functions(*this);
  return all;
}

std::size_t Model::noise_dimensions() const {
  std::size_t count = 0;
  for (const NoiseSource& noise : noises) count += samples_noise() ? 2 * noise.lines.size() * noise.count : 0;
  return count;
}

// The strongest lines of a noise take its first dimensions, which the points fill best.
std::vector<std::shared_ptr<const std::vector<double>>> Model::noise_courses(const DenseMatrix& points) const {
  constexpr std::size_t steps_at_once = 256;
  const std::size_t steps = grid->first_frame_step();
  const std::size_t width = drives->noisy();
  if (noise_dimensions() == 0) return {points.columns, nullptr};
  if (const double needed = 8.0 * static_cast<double>(points.columns * steps * width); needed > memory)
    throw TooLarge(fmt::format("noise: its samples need {} of memory, and {} is available", format_bytes(needed),
                               format_bytes(memory)),
                   "noise");
  Fields courses(points.columns, std::vector<double>(steps * width));
  std::size_t first = points.rows - noise_dimensions();
  for (const NoiseSource& noise : noises) {
    // A column for each operator of each point.
    DenseMatrix amplitudes(2 * noise.lines.size(), noise.count * points.columns, false);
    for (std::size_t column = 0; column < amplitudes.columns; ++column)
      for (std::size_t i = 0; i < amplitudes.rows; ++i)
        amplitudes.real[column * amplitudes.rows + i] =
            points(first + i * noise.count + column % noise.count, column / noise.count).real();
    first += amplitudes.rows * noise.count;
    for (std::size_t begin = 0; begin < steps && !noise.lines.empty(); begin += steps_at_once) {
      const DenseMatrix values =
          product(waves_on_steps(noise.lines, *grid, {begin, std::min(begin + steps_at_once, steps)}), amplitudes);
      for (std::size_t column = 0; column < values.columns; ++column)
        for (std::size_t j = 0; j < values.rows; ++j)
          courses[column / noise.count][(begin + j) * width + noise.first - noises[0].first + column % noise.count] =
              values(j, column).real();
    }
  }
  std::vector<std::shared_ptr<const std::vector<double>>> shared;
  shared.reserve(courses.size());
  for (auto& course : courses) shared.push_back(std::make_shared<const std::vector<double>>(std::move(course)));
  return shared;
}

Model redrawn(Model model, Draws draws) {
  model.draws = draws;
  return {*model.problem, model, model.resolution};
}

}  // namespace ketsweep::detail
