#include "runs/refiner.hpp"

#include <algorithm>
#include <cmath>
#include "planning/distribute.hpp"
#include "problem/cuts.hpp"
#include "problem/oscillators.hpp"
#include "problem/variants.hpp"
#include "runs/checkpoint.hpp"
#include "runs/draw_axis.hpp"
#include "runs/jump_axis.hpp"
#include "runs/level_axis.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep::detail {
namespace {

// A check is due when the error has shrunk by this factor, or after so many iterations or half the run.
constexpr double shrinkage_between_checks = 8;
constexpr int longest_unchecked = 20;
// An iteration takes about so many exact passes.
constexpr double passes_of_iteration = 4;
constexpr double passes_of_draft = 0.5;
constexpr double passes_of_fresh_draws = 40;
// Shares of the value's range. The steps of a check are at least as good as the first, and nothing is asked beyond the
// second.
constexpr double loosest_check = 1e-4;
constexpr double least_aim = 1e-13;
// A run may grow to so many amplitudes, or so many times its first; and a site to so many more levels, or times its
// first.
constexpr double amplitudes_for_free = 0x1p15;
constexpr double most_growth = 20;
constexpr int levels_for_free = 100;
constexpr int most_level_growth = 8;
// The measured error of the levels counts so many times, since it comes from coarser steps than the value.
constexpr double level_margin = 2;
constexpr double hardest_hold = 1000;
constexpr std::size_t most_held_states = 8;

/// The wanted resolution, where it is finer than the present one. A chain never goes back on either axis.
Resolution finer_than(const Resolution& present, Resolution wanted) {
  const auto [steps, bonds] = present.grade;
  wanted.grade = {std::max(wanted.grade.steps, steps), std::max(wanted.grade.bonds, bonds)};
  if (wanted.grade == present.grade) wanted.grade = present.grade.finer();
  wanted.fineness = wanted.grade.fineness();
  return wanted;
}

}  // namespace

bool Refiner::is_needed(const Model& model) {
  return model.is_graded() || model.samples > 0 || model.grid->is_approximate() || !oscillators_of(model).empty() ||
         has_draw_axis(model) || model.controls.is_rounded();
}

Refiner::Refiner(const Model& first, const Options& options, Fields start, double width)
    : first_(first),
      options_(options),
      width_(width),
      state_{
          .start = std::move(start), .written_levels = first.space.levels(), .written_amplitudes = first.amplitudes()} {
  // No check has shown its cost yet, so each oscillator counts for about what it takes to raise it once.
  state_.passes = 1.5 * static_cast<double>(oscillators_of(first).size());
  // A guess tends to be far more entangled than a good pulse, so a chain's first check waits.
  if (first.is_graded()) state_.passes += passes_of_iteration * longest_unchecked;
  if (first.samples > 0) state_.passes += static_cast<double>(first.samples) / first.draws.count;
  if (first.has_draws()) state_.passes += passes_of_fresh_draws;
  state_.excess = margin_for_grades();
}

// A target near the worst value leaves little to gain, and a tenth of the target would be much of that.
double Refiner::margin_for_grades() const {
  const double target = target_error_of(options_);
  return std::min(target, std::max(width_ - target, target / 10)) / 10;
}

bool Refiner::is_due(double error, int iteration, bool on_draft) const {
  const double target = target_error_of(options_);
  // The finest cut costs little more than the drafts, and far less than a check.
  if (on_draft && is_graded() && first_.is_cut()) return false;
  if (!on_draft && error <= target && error <= state_.error / 2) return true;
  // On a graded model any grade may be good enough, and the ladder decides only which one to work on.
  // Before the first check the excess is a guess, which a slow run should not wait for.
  const double patience = state_.iteration > 0 ? 0 : std::pow(static_cast<double>(iteration) / longest_unchecked, 2);
  const bool may_pass = error + state_.excess / std::max(patience, 1.0) <= target;
  if (is_graded() && may_pass) return error < state_.error;
  if (is_graded() && on_draft && first_.on_chain()) return false;
  const int since = iteration - state_.iteration;
  if (iteration == 0 || since * (on_draft ? passes_of_draft : passes_of_iteration) < state_.passes) return false;
  return shrinkage_between_checks * error < state_.error || since >= std::max(longest_unchecked, iteration / 2);
}

double Refiner::aim_of_drafts() const {
  const double target = target_error_of(options_);
  return !is_graded() ? target : first_.is_cut() ? target - margin_for_grades() : -HUGE_VAL;
}

bool Refiner::meets_target() const {
  const Result& figures = last().figures;
  return !figures.pulse.fields.empty() &&
         figures.error + figures.accuracy + figures.step_error.value_or(0) <= target_error_of(options_);
}

Model Refiner::model_of(const Stage& stage, Task task, bool guides) const {
  Problem problem = grown(*first_.problem, stage.levels);
  Model like = stage.leaves_grades ? off_chain(first_) : first_;
  like.draws = stage.draws.value_or(like.draws);
  const bool is_grown = !stage.levels.empty() && stage.levels != first_.space.levels();
  if (guides && stage.hold > 0) {
    const std::vector<int>& levels = is_grown ? stage.levels : first_.space.levels();
    SpinOperator tops;
    for (const int site : stage.held)
      tops += letter(add_ket_bra(problem.system, levels[site] - 1, levels[site] - 1), site);
    std::vector<State> states;
    for (const Model plain(problem); const ObjectiveTerm& term : plain.terms)
      std::ranges::copy(initial_states(term.goal), std::back_inserter(states));
    states.resize(std::min(states.size(), most_held_states));
    for (const State& state : states)
      problem.objective += -stage.hold * width_ / (problem.time.duration * static_cast<double>(states.size())) *
                           throughout(observable(state, tops));
  } else if (!is_grown && !stage.leaves_grades) {
    return {std::move(problem), like, stage.resolution};
  }
  return planned_like(like, std::move(problem), stage.resolution, options_, task);
}

bool Refiner::affords(const std::vector<int>& levels) const {
  const auto is_within = [](int now, int written) {
    return now <= std::max(most_level_growth * written, written + levels_for_free);
  };
  try {
    return std::ranges::equal(levels, state_.written_levels, is_within) &&
           with_more_levels(first_, levels, options_).amplitudes() <=
               std::max(amplitudes_for_free, most_growth * state_.written_amplitudes);
  } catch (const InvalidInput&) {
    return false;
  }
}

bool Refiner::propose_levels(const std::vector<int>& enough) {
  const std::vector<int> present = next_.levels.empty() ? first_.space.levels() : next_.levels;
  // Half the way there is tried too, and half of that.
  for (std::vector<int> levels = enough; levels != present;
       std::ranges::transform(levels, present, levels.begin(), [](int a, int b) { return (a + b) / 2; })) {
    if (!affords(levels)) continue;
    next_.levels = levels;
    return true;
  }
  if (next_.hold >= hardest_hold) return false;
  for (int site = 0; std::cmp_less(site, present.size()); ++site)
    if (enough[site] > present[site] && std::ranges::count(next_.held, site) == 0) next_.held.push_back(site);
  next_.hold = next_.held.empty() ? 0 : std::max(10 * next_.hold, 1.0);
  return !next_.held.empty();
}

bool Refiner::check(Result& result, const Fields& parameters, int worked_on, Monitor& monitor) {
  const Activity activity(checking_the_pulse);
  const Fields pulse = first_.controls.rounded(result.pulse.fields);
  const double target = target_error_of(options_);
  const auto aim_at = [&](double error) { return std::max(aim_for(result, error, options_), least_aim * width_); };
  // Under quantum trajectories the steps and the levels are those that the closed system needs.
  const Model stated = model_of(state_.stage, Task::value, false);
  const Model model = without_samples(stated);
  const SumsOverRanks sums(model.vector_communicator());
  const double tolerance =
      model.is_graded()
          ? std::min(std::max(target - result.error, result.error > target ? HUGE_VAL : margin_for_grades() / 2),
                     aim_at(result.error))
          : std::min(aim_at(result.error) / 10, loosest_check * width_);
  const Evaluation coarse = model.is_graded()
                                ? Evaluation{.pulse = result.pulse, .value = result.value, .error = result.error}
                                : measure_variant(model, options_, pulse, monitor, tolerance / 10);
  applications_ += coarse.applications;
  Checked now{{}, parameters};
  Evaluation& fine = now.figures;
  StepWalk walk;
  fine = has_step_axis(model) ? measure_finely(model, options_, pulse, tolerance, monitor, &walk, worked_on) : coarse;
  if (has_step_axis(model)) applications_ += fine.applications;
  add_step_error(fine, model, options_, tolerance, monitor);
  const double step_change = std::abs(fine.value - coarse.value);
  DrawCheck draws;
  if (stated.samples > 0)
    draws = check_jumps(
        fine, {*stated.problem, stated, walk.samples.empty() ? stated.resolution : walk.samples.back().resolution},
        options_, result.value, result.iterations, monitor);
  draws.add(check_draws(fine, stated, options_, width_, monitor));
  applications_ += draws.applications;
  const double aim = aim_at(fine.error);
  // The levels are compared on the first steps of the walk, which are short against the energies of the top levels.
  Evaluation compared = coarse;
  if (has_step_axis(model)) compared.value = walk.samples.front().value;
  LevelError levels =
      level_error_of(has_step_axis(model) ? Model(*model.problem, model, walk.samples.front().resolution) : model,
                     options_, compared, aim / (2 * level_margin), monitor);
  levels.measured *= level_margin;
  applications_ += levels.applications;
  now.score = fine.value - fine.accuracy - levels.measured;
  now.truth = fine.value + levels.change;
  if (!oscillators_of(model).empty()) add_to_accuracy(fine, "levels", levels.total());

  result.accuracy = fine.accuracy + std::abs(fine.value - result.value);
  result.accuracy_budget = {{"the optimiser's model", result.accuracy}};
  result.step_error = fine.step_error;
  state_.iteration = result.iterations;
  state_.error = result.error;
  state_.excess = fine.error + fine.accuracy + fine.step_error.value_or(0) - result.error;
  // A walk may need far finer steps than the optimiser has.
  const double walked =
      coarse.applications > 0 ? static_cast<double>(fine.applications) / static_cast<double>(coarse.applications) : 0;
  state_.passes = 1 + levels.passes + draws.passes +
                  (model.grid->is_approximate() || model.is_graded() ? std::clamp(walked, 7.0, 40.0) : 0);
  // Fresh trajectories cannot show a gain that is within their scatter.
  const bool gains_nothing = stated.samples > 0 && !draws.better && !best().parameters.empty() &&
                             fine.value - best().figures.value < fine.standard_error;
  if (best().parameters.empty() || now.score > best().score) state_.best = now;
  state_.last = now;
  if (meets_target()) {
    state_.best = now;
    return false;
  }
  next_ = state_.stage;
  const bool needs_steps =
      !walk.falls_short && !(model.is_graded() && result.draft) && step_change > aim / 2 + coarse.accuracy;
  if (needs_steps) next_.resolution = walk.coarsest_within(aim / 8).resolution;
  if (needs_steps && model.on_chain()) next_.resolution = finer_than(state_.stage.resolution, next_.resolution);
  if (needs_steps && model.is_cut()) next_.resolution.cut = std::max(next_.resolution.cut, worked_on + 1);
  const bool needs_levels = levels.measured > aim / 2 && propose_levels(levels.enough);
  state_.is_futile = result.error <= target && 100 * result.error < result.accuracy + result.step_error.value_or(0);
  state_.is_futile = state_.is_futile || walk.falls_short || gains_nothing;
  const auto outgrows_cuts = [&] {
    const auto cut = model.cuts->at(model, next_.resolution.pulse, next_.resolution.cut);
    return !cut || cut->is_complete;
  };
  const bool tries_vectors =
      (walk.falls_short || (needs_steps && model.is_cut() && outgrows_cuts())) && could_take_vectors(first_, options_);
  next_.leaves_grades = next_.leaves_grades || tries_vectors;
  if (draws.better) next_.draws = draws.better;
  return tries_vectors || needs_steps || needs_levels || draws.better;
}

Plan Refiner::plan_of(const Stage& stage, const Options& options) const {
  const auto model = std::make_shared<const Model>(model_of(stage, Task::optimization, true));
  const Pulse start{model->controls.names(), model->time.duration, state_.start};
  Plan plan = make_plan(*model, options, Task::optimization, &start, [](const std::string&) {});
  for (Rung& rung : plan.rungs)
    if (rung.model.get() == model.get()) rung.model = model;
  return plan;
}

std::optional<Plan> Refiner::plan(const Options& options) const {
  return state_.stage.number > 0 ? std::optional(plan_of(state_.stage, options)) : std::nullopt;
}

std::optional<Plan> Refiner::refine(const Options& options) {
  try {
    ++next_.number;
    Plan plan = plan_of(next_, options);
    state_.stage = next_;
    state_.is_futile = false;
    state_.error = std::max(state_.error, last().figures.error + last().figures.accuracy);
    state_.last.figures.pulse = {};
    return plan;
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

void Refiner::Checked::serialize(Archive& archive) { archive(figures, parameters, score, truth); }

void Refiner::serialize(Archive& archive) {
  archive(state_.stage, state_.start, state_.written_levels, state_.written_amplitudes, state_.last, state_.best,
          state_.iteration, state_.error, state_.passes, state_.is_futile, state_.excess);
  const Stage& stage = state_.stage;
  const auto fits = [&](const Fields& pulse) {
    return pulse.size() == first_.controls.rows() &&
           std::ranges::all_of(pulse, [&](const auto& row) { return row.size() == first_.controls.size(); });
  };
  const auto is_grade = [](int number) { return number >= ChainGrade().steps && number < 60; };
  if (!fits(state_.start) || !(stage.resolution.pulse.empty() || fits(stage.resolution.pulse)) ||
      !(stage.resolution.fineness >= 1) || !is_grade(stage.resolution.grade.steps) ||
      !is_grade(stage.resolution.grade.bonds) || stage.resolution.cut >= 60 ||
      (stage.draws && (stage.draws->count < 1 || stage.draws->count > 1 << 16)) ||
      std::ranges::any_of(stage.held, [&](int site) { return site < 0 || site >= first_.space.sites(); }))
    Archive::mismatch();
  // A stored problem has the levels of the best pulse, which another start may have found.
  if (archive.reading() && stage.levels.size() == first_.space.levels().size())
    std::ranges::transform(stage.levels, first_.space.levels(), state_.stage.levels.begin(), std::ranges::max);
}

}  // namespace ketsweep::detail
