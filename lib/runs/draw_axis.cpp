#include "runs/draw_axis.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "planning/measure_operators.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep::detail {
namespace {

// The samples within a batch are not independent, so the scatter is that between batches. Student's distribution for so
// few has as much beyond this many standard errors as the normal one has beyond three.
constexpr int fewest_batches = 8;
constexpr double standard_errors = 4.5;
constexpr int growth_of_draws = 4;
constexpr int most_optimized_draws = 4096;
constexpr double most_fresh_members = 0x1p16;
// In amplitudes over all steps. More samples are taken for a better figure while that is quick, and for one that is
// good enough up to the second, or to so many passes of the model.
constexpr double quick_draws = 3e6;
constexpr double affordable_draws = 3e9;
constexpr double affordable_passes = 160;
// A batch holds no more, unless the model itself does.
constexpr double largest_batch = 0x1p22;

/// With x = Σ (‖op‖·σ·T)², the fourth order of Dyson's series is at most 2·x² of the range. The rest is for the nodes.
double error_of_second_order(const Model& model, double width) {
  if (!model.filters_noise()) return 0;
  const std::vector<Extent> extents = load_of(model).extents;
  double strength = 0;
  for (const NoiseSource& noise : model.noises)
    for (const Extent& op : std::span(extents).subspan(noise.first, noise.count))
      strength += noise.variance() * std::pow(size_of(op.bounds) * (model.time.duration + model.grid->tail()), 2);
  return width * (2 * strength + 1e-5) * strength;
}

/// The numbers that are means over the samples.
std::vector<double*> means_in(Evaluation& found) {
  std::vector<double*> all{&found.value, &found.error, &found.accuracy};
  for (ErrorShare& share : found.accuracy_budget) all.push_back(&share.error);
  for (TermValue& term : found.terms) {
    all.push_back(&term.value);
    if (auto& gate = term.gate)
      all.insert(all.end(), {&gate->process_fidelity, &gate->average_gate_fidelity, &gate->leakage});
  }
  for (MemberValue& member : found.members) all.insert(all.end(), {&member.value, &member.error});
  for (TraceValues& trace : found.traces)
    for (double& value : trace.values) all.push_back(&value);
  return all;
}

Evaluation mean_of_batches(std::vector<Evaluation>& batches) {
  const auto count = static_cast<double>(batches.size());
  Evaluation mean = batches.front();
  const std::vector<double*> sums = means_in(mean);
  for (double* sum : sums) *sum = 0;
  std::map<std::string, double> outcomes;
  for (Evaluation& batch : batches) {
    const std::vector<double*> own = means_in(batch);
    for (std::size_t i = 0; i < sums.size(); ++i) *sums[i] += *own[i] / count;
    for (const auto& [bits, probability] : batch.likeliest) outcomes[bits] += probability / count;
  }
  // An outcome that some batch did not list has no known mean.
  std::erase_if(mean.likeliest, [&](const BitString& outcome) {
    return std::ranges::any_of(batches, [&](const Evaluation& batch) {
      return std::ranges::count(batch.likeliest, outcome.bits, &BitString::bits) == 0;
    });
  });
  for (BitString& outcome : mean.likeliest) outcome.probability = outcomes[outcome.bits];
  std::ranges::stable_sort(mean.likeliest, std::greater(), &BitString::probability);
  double squares = 0;
  for (const Evaluation& batch : batches) squares += std::pow(batch.value - mean.value, 2);
  mean.standard_error = std::sqrt(squares / (count * (count - 1)));
  mean.draws *= static_cast<int>(batches.size());
  return mean;
}

/// The steps are chosen on the model's own samples.
Evaluation on_fresh_draws(Model model, const Options& options, const Evaluation& own, Monitor& monitor,
                          DrawCheck& work) {
  const Fields& pulse = own.pulse.fields;
  const double allowed = aim_for(own, own.error, options) / 20;
  double step_error = 0;
  if (has_step_axis(model)) {
    const StepWalk walk = walk_values(model, options, pulse, allowed, monitor);
    const StepWalk::Sample& chosen = walk.coarsest_within(2 * allowed);
    step_error = walk.error_of(chosen);
    model = {*model.problem, model, chosen.resolution};
    work.passes += static_cast<double>(2 * walk.samples.size());
  }
  // The smallest system takes as long on a step as a hundred amplitudes do.
  const auto written = static_cast<double>(model.groups.size());
  const double per_draw =
      written * (model.amplitudes() + 100) * static_cast<double>(model.steps()) * std::max(model.samples, 1);
  Draws draws = model.draws;
  std::vector<Evaluation> batches;
  for (std::size_t wanted = fewest_batches;;) {
    while (batches.size() < wanted) {
      ++draws.batch;
      const Model batch = redrawn(model, draws);
      batches.push_back(batch.traces.empty() ? measure_variant(batch, options, pulse, monitor, allowed)
                                             : evaluate_and_watch(*make_silent_pipeline(batch, options, Task::value,
                                                                                        &own.pulse, monitor),
                                                                  Task::value, monitor));
      work.applications += batches.back().applications;
      work.passes += static_cast<double>(draws.count) / model.draws.count;
    }
    Evaluation mean = mean_of_batches(batches);
    const double scatter = standard_errors * mean.standard_error;
    const double aim = aim_for(mean, mean.error, options) / 2;
    const double next = growth_of_draws * static_cast<double>(wanted) * draws.count;
    const bool affords = next * per_draw <= affordable_draws || next <= affordable_passes * model.draws.count;
    if (next * written > most_fresh_members || scatter <= aim / 10 ||
        !(scatter > aim ? affords : next * per_draw <= quick_draws)) {
      if (has_step_axis(model)) add_to_accuracy(mean, axis_of(mean), step_error);
      add_to_accuracy(mean, "draws", scatter);
      return mean;
    }
    // Larger batches gain more than further ones, since their samples are more even.
    if (growth_of_draws * draws.count * written * model.amplitudes() > std::min(largest_batch, model.memory / 1024)) {
      wanted *= growth_of_draws;
    } else {
      draws.count *= growth_of_draws;
      batches.clear();
    }
  }
}

bool can_draw_more(const Model& model) {
  const std::vector<Member>& tables = model.problem->ensemble;
  return model.draws.count < most_optimized_draws &&
         (tables.empty() || std::ranges::any_of(tables, [](const Member& table) { return !table.samples; }));
}

}  // namespace

DrawCheck check_draws(Evaluation& found, const Model& model, const Options& options, double width, Monitor& monitor) {
  DrawCheck check;
  if (!has_draw_axis(model)) return check;
  const double bound = error_of_second_order(model, width);
  const bool doubts_order = bound > aim_for(found, found.error, options) / 2;
  if (!model.has_draws() && !doubts_order) {
    add_to_accuracy(found, "noise", bound);
    return check;
  }
  const Activity activity("drawing fresh samples");
  Draws draws = model.draws;
  if (doubts_order) draws.samples_noise = true;
  Evaluation fresh = on_fresh_draws(doubts_order ? redrawn(model, draws) : model, options, found, monitor, check);
  const double distance = std::abs(fresh.value - found.value);
  const bool differs = distance > aim_for(fresh, fresh.error, options) / 2 + 2 * fresh.standard_error;
  if (!model.has_draws() && !differs) {
    add_to_accuracy(found, "noise", std::min(bound, distance + fresh.accuracy));
    return check;
  }
  if (model.filters_noise() && !doubts_order) add_to_accuracy(fresh, "noise", bound);
  if (!doubts_order) draws.count *= growth_of_draws;
  if (differs && (doubts_order || can_draw_more(model))) check.better = draws;
  fresh.step_error = found.step_error;
  fresh.level_error = found.level_error;
  fresh.applications = found.applications;
  found = std::move(fresh);
  return check;
}

void add_unchecked_draws(Evaluation& found, const Model& model, double width) {
  // Fewer than two pairs show no scatter.
  const bool are_few =
      std::ranges::any_of(model.problem->ensemble, [](const Member& one) { return one.samples.value_or(4) < 4; });
  if (model.has_draws()) add_to_accuracy(found, "draws", are_few ? width : standard_errors * found.standard_error);
  if (model.filters_noise()) add_to_accuracy(found, "noise", error_of_second_order(model, width));
}

}  // namespace ketsweep::detail
