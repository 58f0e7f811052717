#include "runs/step_axis.hpp"

#include <algorithm>
#include <numbers>
#include "planning/measure_operators.hpp"
#include "problem/variants.hpp"
#include "runs/cut_walk.hpp"
#include "runs/grade_walk.hpp"

namespace ketsweep::detail {
namespace {

// The first steps of a walk let the energy of one spin turn by at most this many radians. Longer ones could resonate.
constexpr double widest_turn = 2;
// The error is stated as this many times what the order of the rule predicts.
constexpr double safety = 3;
// A gradient's entries may be off by this many times the tolerance, as a share of the largest.
constexpr double gradient_allowance = 30;
constexpr double chain_gradient_allowance = 15;
// Under quantum trajectories the steps are chosen for the closed system, to this tolerance.
constexpr double tolerance_of_samples = 1e-5;
constexpr double chain_tolerance_of_samples = 1e-2;

const ErrorShare* share_of(const Evaluation& evaluation, std::string_view axis) {
  const auto share = std::ranges::find(evaluation.accuracy_budget, axis, &ErrorShare::name);
  return share != evaluation.accuracy_budget.end() ? &*share : nullptr;
}

void add_walk(Evaluation& found, const StepWalk& walk, double size) {
  add_to_accuracy(found, axis_of(found), size * walk.error);
  if (found.bonds) found.bonds->fall_short = walk.falls_short;
}

// The error on n steps is about c/n⁴. Two values give c, and the larger of the last two estimates counts, so that no
// one chance agreement ends the walk. The counts grow by the golden ratio, and so share no period.
StepWalk walk_time(const Model& model, Resolution resolution, double tolerance, const Measurement& measure,
                   std::optional<double> reference) {
  StepWalk walk;
  std::vector<double> last;
  double last_weight = HUGE_VAL;
  double last_constant = 0;
  for (int idle = 0; idle < 2;) {
    std::optional<Model> finer;
    try {
      finer.emplace(*model.problem, model, resolution);
    } catch (const TooLarge&) {
      if (walk.samples.size() < 3) throw;
      break;
    }
    double factor = std::numbers::phi;
    if (const double weight = std::pow(static_cast<double>(finer->grid->first_frame_step()), -4);
        weight < last_weight / 2) {
      std::vector<double> figures = measure(*finer).numbers;
      walk.samples.push_back({resolution, figures.front()});
      const double constant = last.empty() ? 0 : largest_change(last, figures) / (last_weight - weight);
      const double earlier_error = std::exchange(walk.error, safety * std::max(constant, last_constant) * weight);
      last = std::move(figures);
      last_weight = weight;
      last_constant = constant;
      if (walk.samples.size() >= 3) {
        const double allowed = std::max(tolerance, reference ? std::abs(last.front() - *reference) / 20 : 0);
        if (walk.error <= allowed) break;
        // Where finer steps gain nothing, rounding has taken over.
        idle += walk.samples.size() > 3 && walk.error > earlier_error / 2 && walk.error < 1e4 * allowed ? 1 : 0;
        factor = std::clamp(1.1 * std::pow(walk.error / allowed, 0.25), 1.4, 6.0);
      }
    }
    resolution.fineness *= factor;
  }
  return walk;
}

}  // namespace

const char* axis_of(const Evaluation& evaluation) {
  return evaluation.bonds ? "refinement" : share_of(evaluation, "cut") != nullptr ? "cut" : "steps";
}

Figures figures_on(const Evaluation& evaluation, const Options& options, double size) {
  const ErrorShare* cuts = share_of(evaluation, evaluation.bonds ? "bonds" : "cut");
  if (cuts == nullptr) return {{evaluation.value / size}};
  const double value = std::abs(evaluation.value);
  const double error = std::max(evaluation.error, target_error_of(options));
  const double aim = options.tolerance != Options().tolerance ? options.tolerance * std::max(value, 1.0)
                                                              : std::min(std::max(value, error) / 1000, error / 10);
  return {{evaluation.value / size}, cuts->error / size, aim / size};
}

StepWalk walk_steps(const Model& model, const Fields& pulse, double tolerance, const Measurement& measure,
                    std::optional<double> reference) {
  if (!has_step_axis(model)) return {{{model.resolution, measure(model).numbers.front()}}};
  Load load = load_of(model);
  add_pulse(load, model, pulse);
  Resolution resolution{pulse, std::max(model.resolution.rate, load.scales.energy / widest_turn),
                        model.resolution.fineness};
  if (model.on_chain()) return walk_grades(model, std::move(resolution), load.scales.energy, tolerance, measure);
  if (!model.is_cut()) return walk_time(model, std::move(resolution), tolerance, measure, reference);

  // The steps are chosen on a low cut, where they cost little.
  double of_steps = 0;
  if (model.grid->is_refinable()) {
    resolution.cut = std::max(model.resolution.cut - 2, 0);
    const double allowed = std::max(tolerance, measure(Model(*model.problem, model, resolution)).enough) / 8;
    const StepWalk steps = walk_time(model, resolution, allowed, measure, {});
    const StepWalk::Sample& chosen = steps.coarsest_within(2 * allowed);
    resolution = chosen.resolution;
    of_steps = steps.error_of(chosen);
  }
  StepWalk walk = walk_cuts(model, std::move(resolution), tolerance, measure);
  walk.error += of_steps;
  return walk;
}

Evaluation measure_finely(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                          Monitor& monitor, StepWalk* walked, int worked_on) {
  Evaluation found;
  const StepWalk walk = walk_steps(model, pulse, tolerance, [&](const Model& finer) {
    const std::uint64_t earlier = found.applications;
    found = measure_variant(finer, options, pulse, monitor, tolerance / 10);
    found.applications += earlier;
    // What misses the target needs no more than a tenth of its own error.
    return Figures{{found.value},
                   figures_on(found, options).cuts,
                   found.error > target_error_of(options) ? found.error / 10 : 0,
                   (finer.is_cut() ? finer.resolution.cut : finer.resolution.grade.bonds) <= worked_on,
                   std::abs(target_error_of(options) - found.error) - found.accuracy};
  });
  if (has_step_axis(model)) add_walk(found, walk, 1);
  if (walked != nullptr) *walked = walk;
  return found;
}

StepWalk walk_values(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                     Monitor& monitor) {
  return walk_steps(model, pulse, tolerance, [&](const Model& finer) {
    return figures_on(measure_variant(without_samples(finer), options, pulse, monitor), options);
  });
}

Model on_fine_steps(const Model& model, const Options& options, const Fields& pulse, double tolerance,
                    Monitor& monitor) {
  if (!has_step_axis(model)) return model;
  return {*model.problem, model, walk_values(model, options, pulse, tolerance, monitor).samples.back().resolution};
}

Evaluation evaluate_finely(const Model& model, const Options& options, Task task, const Fields& pulse,
                           Monitor& monitor) {
  const Pulse named = model.controls.pulse_of(pulse);
  Evaluation found;
  double size = 0;
  double steepest = 0;
  const auto measure = [&](const Model& finer) {
    const Evaluation earlier = std::exchange(
        found, evaluate_and_watch(*make_silent_pipeline(finer, options, task, &named, monitor), task, monitor));
    found.applications += earlier.applications;
    found.traffic += earlier.traffic;
    if (size == 0) {
      size = std::max(std::abs(found.value), 1.0);
      for (const auto& row : found.gradient)
        for (const double slope : row) steepest = std::max(steepest, std::abs(slope));
    }
    Figures all = figures_on(found, options, size);
    std::vector<double>& figures = all.numbers;
    for (const MemberValue& member : found.members) figures.push_back(member.value / size);
    for (const TraceValues& trace : found.traces)
      for (const double value : trace.values) figures.push_back(std::asinh(value));
    // A gradient that vanishes is rounding on any steps.
    for (const auto& row : found.gradient)
      for (const double slope : row)
        figures.push_back(slope / ((model.is_graded() ? chain_gradient_allowance : gradient_allowance) *
                                   std::max(steepest, 1e-4 * size * model.controls.dt())));
    return all;
  };
  const double of_samples = model.on_chain() ? chain_tolerance_of_samples : tolerance_of_samples;
  const double tolerance = model.samples > 0 || model.samples_noise() ? of_samples
                           : model.is_graded()                        ? 0
                                                                      : step_tolerance(options);
  const StepWalk walk =
      walk_steps(model, pulse, tolerance, [&](const Model& finer) { return measure(without_samples(finer)); });
  if (model.samples > 0) {
    Resolution resolution = walk.samples.back().resolution;
    // A chain's jumps wait for the edges, and each step there should turn a site by half a radian at most.
    resolution.looks_inside = model.on_chain();
    if (model.on_chain()) resolution.fineness = std::max(resolution.fineness, 4.0);
    measure(Model(*model.problem, model, resolution));
  }
  add_walk(found, walk, size);
  return found;
}

void add_step_error(Evaluation& evaluation, const Model& model, const Options& options, double tolerance,
                    Monitor& monitor) {
  if (!model.grid->is_named() || !model.grid->is_approximate()) return;
  const auto value_on = [&](const Model& variant) {
    return figures_on(
        measure_variant(without_samples(variant), options, evaluation.pulse.fields, monitor, tolerance / 10), options);
  };
  const double stepped = model.samples > 0 ? value_on(model).numbers.front() : evaluation.value;
  const StepWalk walk = walk_steps(Model(in_continuous_time(*model.problem, model.grid->tail()), model),
                                   evaluation.pulse.fields, tolerance, value_on, stepped);
  evaluation.step_error = std::abs(walk.samples.back().value - stepped) + walk.error;
}

}  // namespace ketsweep::detail
