#include "runs/run.hpp"

#include <numbers>

#include "optimize/forecast.hpp"
#include "optimize/ladder.hpp"
#include "optimize/methods.hpp"
#include "optimize/rate_model.hpp"
#include "pipeline/error_accuracy.hpp"
#include "runs/appraisal.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/symmetry_cap.hpp"

namespace ketsweep::detail {

namespace {

constexpr double start_spread = 1;
// In typical changes of a field. A perturbation is larger only where bounds show that the control may be.
constexpr double largest_free_change = 4;
constexpr std::size_t slow_waves = 4;
// A pulse whose error is under this share of the range has chosen its members' phases, and is left with them.
constexpr double settled_error = 0.1;
// The time kept for the last passes is this much more than estimated, since pulses grow stronger, and at most this
// share of the whole.
constexpr double reserve_margin = 1.3;
constexpr double largest_reserve = 0.75;
// Krotov's first-order gradient settles slightly off the top of the penalised value, and the pulse that it settles on
// is the method's answer. So a later pulse is kept unless it is worse by this share of the range.
constexpr double penalty_slack = 1e-3;

}  // namespace

Run::Run(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor, std::size_t number,
         Haste haste)
    : options_(options),
      monitor_(monitor),
      number_(number),
      pipeline_(make_pipeline(model, options, Task::optimization, pulse, monitor)),
      merit_(pipeline_->merit()),
      parameters_(pipeline_->plan().first_parameters),
      uses_ladder_(pipeline_->drafts() > 0),
      best_parameters_(parameters_),
      convergence_(haste),
      diagnosis_(std::in_place, *pipeline_, options) {
  for (const auto& trajectory : pipeline_->ensemble().members().front().trajectories)
    if (const std::string& obstacle = trajectory->findings().obstacle; !obstacle.empty())
      throw InvalidInput(obstacle, obstacle.substr(0, obstacle.find(':')));
  result_.target_error = target_error_of(options);
  // Sweeps slow down by their nature.
  if (haste == Haste::none && !has_sweeps(options.method) && merit_.has_best())
    convergence_.watch_for_crawling(merit_.remaining(merit_.range().upper - result_.target_error),
                                    !pipeline_->is_convex());
  // A claim to have reached the target must not rest on the propagation's error.
  if (merit_.has_best()) pipeline_->tighten_tolerance(std::max(1e-2 * result_.target_error / merit_.width(), rounding));
  use_method(pipeline_->plan().method.jacobian.has_value());
  if (number == 0) warn_about_caps(model, monitor.warn());
  warn_about_problem(model, pipeline_->plan(), monitor.warn());
  warn_about_target(*pipeline_, result_.target_error, monitor.warn());
  if (Refiner::is_needed(model)) refiner_.emplace(model, options, pipeline_->plan().start, merit_.width());
}

void Run::make_new_optimizer() {
  optimizer_ = make_optimizer(*pipeline_, method_, options_);
  const double aim = refiner_ ? refiner_->aim_of_drafts() : result_.target_error;
  if (uses_ladder_) optimizer_ = std::make_unique<Ladder>(*pipeline_, std::move(optimizer_), aim);
}

void Run::use_method(bool with_gauss_newton) {
  method_ = options_.method == Method::automatic && !with_gauss_newton ? Method::lbfgs : options_.method;
  result_.method = name_of(method_);
}

Outcome Run::start_descent() {
  merit_ = pipeline_->merit();
  make_new_optimizer();
  Outcome first = optimizer_->begin(*pipeline_, parameters_);
  value_ = first.value;
  on_draft_ = first.draft;
  Surrogate& surrogate = pipeline_->surrogate();
  if (!surrogate.has_common_phase() || merit_.error(objective(value_)) > settled_error * merit_.width()) return first;
  surrogate.hold_common_phase(false);
  return start_descent();
}

void Run::soften_surrogate() {
  pipeline_->surrogate().soften();
  pipeline_->surrogate().hold_common_phase(pipeline_->passes().agreement().has_phases() && method_ != Method::krotov);
}

double Run::time_exact_pass() {
  constexpr std::size_t slices_per_sample = 32;
  const Activity activity("timing the exact model");
  pipeline_->use_rung(pipeline_->drafts());
  const Fields steps = pipeline_->fields_of(parameters_);
  pipeline_->passes().start(Direction::forward, steps);
  // The first crossing touches new memory, and is not timed.
  const std::size_t samples = std::min(1 + steps.size() / slices_per_sample, steps.size() - 1);
  double begun = monitor_.seconds();
  for (std::size_t k = 0; k <= samples; ++k) {
    if (k == 1) begun = monitor_.seconds();
    pipeline_->passes().cross(std::array{Slice{k, steps[k * steps.size() / (samples + 1)]}}, false);
  }
  pipeline_->passes().forget();
  earlier_applications_ = -pipeline_->applications();
  return (monitor_.seconds() - begun) * static_cast<double>(steps.size()) /
         static_cast<double>(std::max<std::size_t>(samples, 1));
}

// Where all of the passes do not fit, the exact value comes before the rest.
void Run::reserve_time(double seconds_per_pass) {
  const double check = uses_ladder_ ? 1 : 0;
  for (const double passes : {check + appraisal_passes(pipeline_->model()), check}) {
    const double seconds = reserve_margin * passes * seconds_per_pass;
    if (seconds <= largest_reserve * options_.max_seconds.value_or(0)) return monitor_.reserve(seconds);
  }
}

void Run::begin(const std::string& saved) {
  monitor_.begin_run();
  const bool times_exact_pass = uses_ladder_ && options_.max_seconds;
  const double exact_seconds = times_exact_pass ? time_exact_pass() : 0;
  const double begun = monitor_.seconds();
  if (saved.empty()) {
    if (number_ > 0) scatter(RandomStream(options_.seed, RandomUse::start, number_), start_spread);
    result_.guess = fields();
    soften_surrogate();
    const Outcome first = start_descent();
    result_.history_columns = optimizer_->column_names();
    record(first);
  } else {
    resume(parse_saved_start(saved));
  }
  reserve_time(times_exact_pass ? exact_seconds : monitor_.seconds() - begun);
}

void Run::step() {
  const SumsOverRanks sums(pipeline_->model().vector_communicator());
  whole_ = false;
  try {
    monitor_.begin_iteration(result_.iterations + 1, result_, seconds_to_target());
    if (convergence_.at_rest()) restart();
    record(optimizer_->iterate(parameters_, value_));
  } catch (const Halt& halt) {
    result_.stop = halt.reason;
  } catch (const Runaway&) {
    monitor_.warn()(
        "the fields ran away, so the run ends with the best pulse before that; take shorter steps (a "
        "smaller solver.alpha, a larger solver.lambda), or leave solver.safeguard on");
    result_.stop = Stop::stalled;
  }
}

void Run::check_draft() {
  pipeline_->use_rung(pipeline_->drafts());
  parameters_ = draft_parameters_;
  consider({pipeline_->pulse_value(fields()), Advance::moved, result_.history.back().columns});
  if (meets_target()) result_.stop = Stop::target;
}

void Run::confirm_draft() {
  if (std::exchange(result_.draft, false)) best_parameters_ = draft_parameters_;
  confirmed_.reset();
}

void Run::close() {
  const SumsOverRanks sums(pipeline_->model().vector_communicator());
  const bool is_graded = refiner_ && refiner_->is_graded();
  if (result_.draft && !is_graded)
    if (const auto halt = monitor_.wind_up([&] { check_draft(); })) result_.stop = halt;
  if (refiner_ && (!result_.draft || is_graded)) {
    const auto halt = monitor_.wind_up([&] {
      if (!refiner_->has_checked(result_)) ask_refiner();
      confirm_draft();
      if (meets_target()) result_.stop = Stop::target;
      // Krotov's method has a score of its own, by which its last pulse is the best.
      static_cast<Evaluation&>(result_) = (has_static_penalty(options_) ? refiner_->last() : refiner_->best()).figures;
    });
    if (halt) result_.stop = halt;
    earlier_applications_ += refiner_->take_applications();
  }
  update_counts();
  result_.rate_model = fit_rate_model(errors_);
  const auto stop = result_.stop.value_or(Stop::interrupted);
  if (!result_.draft && merit_.has_best() && stop != Stop::target && stop != Stop::interrupted &&
      stop != Stop::callback)
    monitor_.wind_up([&] {
      pipeline_->use_rung(pipeline_->drafts());
      result_.causes = diagnosis_->causes(result_, convergence_);
    });
}

void Run::update_counts() {
  account(result_, *pipeline_, monitor_);
  result_.applications += earlier_applications_;
}

// A formula or a function can have traps however free the controls are, and a descent tends to end the better, the
// better it begins. A candidate costs a third of an iteration.
void Run::scatter(RandomStream stream, double size) {
  constexpr int candidates = 32;
  if (pipeline_->is_convex() || size == 0) return perturb(stream, size, true);
  const Fields centre = parameters_;
  Fields best;
  double best_value = 0;
  for (int i = 0; i < candidates; ++i) {
    parameters_ = centre;
    perturb(stream, size, i % 4 == 0);
    if (const double value = pipeline_->value(parameters_); best.empty() || value > best_value) {
      best = parameters_;
      best_value = value;
    }
  }
  parameters_ = std::move(best);
}

void Run::perturb(RandomStream& stream, double size, bool with_waves) {
  const auto& rows = pipeline_->parametrization().rows();
  for (std::size_t m = 0; m < pipeline_->model().controls.size(); ++m) {
    // Noise alone averages out over many slices, so the change has some slow waves too.
    std::array<double, slow_waves> amplitudes{};
    const double field = pipeline_->scales().field(m);
    const double half_range = radius_of(pipeline_->model().controls.bounds().range(m));
    const double height =
        std::min(size * field, std::max(largest_free_change * field, std::isfinite(half_range) ? half_range : 0));
    for (double& amplitude : amplitudes) amplitude = stream.symmetric();
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const double angle = std::numbers::pi * (static_cast<double>(r) + 0.5) / static_cast<double>(rows.size());
      double change = stream.symmetric();
      for (std::size_t j = 0; j < slow_waves && with_waves; ++j)
        change += amplitudes[j] * std::cos(static_cast<double>(j) * angle);
      parameters_[r][m] += height * rows[r].freedom[m] * change / (with_waves ? 2 : 1);
    }
  }
  pipeline_->parametrization().project(parameters_);
}

void Run::restart() {
  // The solves of a search start from pulses that the user never gave.
  if (!convergence_.has_moved() && convergence_.ending() == Advance::stationary && !pipeline_->model().time.shortest)
    monitor_.warn()("the guess is a critical point: its gradient is zero, so it gets a random nudge from solver.seed");
  const auto [of_guess, size] = convergence_.next_perturbation().value_or(Convergence::Perturbation{});
  parameters_ = of_guess ? pipeline_->plan().first_parameters : best_parameters_;
  // Each start makes its own changes of the guess.
  scatter(RandomStream(options_.seed, RandomUse::nudge,
                       (number_ << 16) + static_cast<std::size_t>(convergence_.restarts())),
          size);
  convergence_.restart();
  if (size > 0) soften_surrogate();
  if (!of_guess) pipeline_->surrogate().hold_common_phase(false);
  start_descent();
}

// A member that is this near to the common phase will not change its sign any more.
bool Run::has_settled_phase() {
  constexpr std::size_t window = 20;
  constexpr double slow_gain = 0.02;
  const double near = merit_.range().upper - merit_.width() / 4;
  return std::ranges::min(pipeline_->ensemble().member_values()) > near || convergence_.at_rest() ||
         convergence_.gain_over(window) < slow_gain * merit_.remaining(value_);
}

void Run::sharpen_if_due() {
  constexpr std::size_t window = 10;
  constexpr double share_of_slack = 0.05;
  Surrogate& surrogate = pipeline_->surrogate();
  if (surrogate.is_objective()) return;
  pipeline_->aim_at_surrogate();
  if (surrogate.has_common_phase()) {
    if (!has_settled_phase()) return;
    surrogate.hold_common_phase(false);
  } else {
    if (on_draft_) return;
    const std::vector<double> values = pipeline_->ensemble().member_values();
    const double slack = surrogate.slack(values) * merit_.remaining(value_);
    const double gain = convergence_.gain_over(window);
    // The search for the worst member begins where one for the mean would end.
    const bool is_due = convergence_.at_rest() ||
                        (surrogate.takes_mean() && slack != 0 ? merit_.error(value_) <= result_.target_error ||
                                                                    gain < share_of_slack * merit_.remaining(value_)
                                                              : slack > 0 && gain < share_of_slack * slack);
    if (!is_due || !surrogate.sharpen(values)) return;
  }
  convergence_.change_merit();
  start_descent();
}

std::optional<double> Run::seconds_to_target() const {
  const auto left = iterations_to_target(errors_, result_.target_error);
  if (!left) return std::nullopt;
  if (*left > options_.max_iterations - result_.iterations) return std::numeric_limits<double>::infinity();
  return *left * (result_.seconds - result_.history.front().seconds) / result_.iterations;
}

void Run::take(const Outcome& outcome) {
  describe(result_, *pipeline_, fields(), outcome.value);
  if (const std::string fault = outcome.draft ? "" : beyond_default_best(result_, pipeline_->model()); !fault.empty())
    throw InvalidInput(fault, fault.substr(0, fault.find(':')));
  result_.draft = outcome.draft;
  if (!outcome.draft && !refiner_) return;
  result_.accuracy = accuracy_of_draft(result_.error, merit_);
  result_.accuracy_budget = {{outcome.draft ? "draft" : "unchecked steps and levels", result_.accuracy}};
  result_.step_error.reset();
}

Options Run::later_options() const {
  Options options = options_;
  if (!uses_ladder_) options.draft = false;
  return options;
}

void Run::use_plan(Plan plan) {
  auto next = std::make_unique<Pipeline>(
      std::move(plan), [](const std::string&) {}, monitor_.on_slice());
  next->tighten_tolerance(pipeline_->exact_tolerance());
  next->surrogate().continue_from(pipeline_->surrogate());
  earlier_applications_ += pipeline_->applications();
  optimizer_.reset();
  diagnosis_.emplace(*next, options_);
  pipeline_ = std::move(next);
  merit_ = pipeline_->merit();
}

bool Run::ask_refiner() {
  // The history's last column counts the drafts from 1.
  const std::vector<Rung>& rungs = pipeline_->plan().rungs;
  const auto number = result_.draft ? static_cast<std::size_t>(result_.history.back().columns.back()) : 0;
  const Rung& rung = number > 0 && number < rungs.size() ? rungs[number - 1] : rungs.back();
  const Resolution& resolution = rung.model->resolution;
  const int grade = rung.model->is_cut() ? resolution.cut
                    : rung.is_draft()    ? static_cast<int>(rung.grade)
                                         : resolution.grade.bonds;
  return refiner_->check(result_, result_.draft ? draft_parameters_ : best_parameters_, grade, monitor_);
}

void Run::check_result() {
  const bool is_too_coarse = ask_refiner();
  earlier_applications_ += refiner_->take_applications();
  if (refiner_->is_graded() && refiner_->meets_target()) confirm_draft();
  std::optional<Plan> plan = is_too_coarse ? refiner_->refine(later_options()) : std::nullopt;
  if (!plan) return update_counts();
  use_plan(std::move(*plan));
  const SumsOverRanks sums(pipeline_->model().vector_communicator());
  // A pulse that owed its value to the coarse model may be worse than an earlier one.
  const Refiner::Checked& from = refiner_->last().truth >= refiner_->best().score ? refiner_->last() : refiner_->best();
  parameters_ = best_parameters_ = draft_parameters_ = from.parameters;
  confirmed_.reset();
  best_score_ = -HUGE_VAL;
  convergence_.change_model();
  Outcome first = start_descent();
  first.value = objective(value_);
  take(first);
  update_counts();
}

// Drafts on different rungs cannot be compared, so the latest stands for them all. It is shown in place of an exact
// result only while it looks better, and that one comes back unless the exact model agrees.
void Run::consider(const Outcome& outcome) {
  const bool is_first = result_.history.empty();
  if (outcome.draft) {
    if (!is_first && !result_.draft) {
      if (outcome.value <= result_.value) return;
      static_cast<Evaluation&>(confirmed_.emplace()) = result_;
    }
    draft_parameters_ = parameters_;
    return take(outcome);
  }
  const bool has_rival = !is_first && (!result_.draft || confirmed_);
  if (confirmed_) static_cast<Evaluation&>(result_) = std::move(*confirmed_);
  confirmed_.reset();
  result_.draft = false;
  const double score = score_of(Iteration{.value = outcome.value, .columns = outcome.columns}, options_);
  const bool improves = has_static_penalty(options_) ? score > best_score_ - penalty_slack * merit_.width()
                                                     : outcome.value > result_.value;
  best_score_ = std::max(best_score_, score);
  if (has_rival && !improves) return;
  take(outcome);
  best_parameters_ = parameters_;
}

// The result is always the best pulse. So is a monotone method's history, which a restart or rounding would otherwise
// set back; drafts and the other methods show each iterate as it is.
void Run::record(const Outcome& outcome) {
  if (!std::isfinite(outcome.value)) throw NumericalFailure("the value is not finite");
  value_ = outcome.value;
  on_draft_ = outcome.draft;
  if (!on_draft_) {
    convergence_.record(outcome.advance, merit_.remaining(value_));
  } else if (!result_.history.empty()) {
    convergence_.record_draft(outcome.advance, merit_.remaining(value_));
  }
  Outcome measured = outcome;
  measured.value = objective(value_);
  consider(measured);
  update_counts();
  result_.iterations = static_cast<int>(result_.history.size());
  const double shown = optimizer_->monotone() && !on_draft_ ? result_.value : measured.value;
  errors_.push_back(std::max(merit_.error(shown), 0.0));
  result_.history.push_back(
      {result_.iterations, shown, errors_.back(), result_.seconds, result_.applications, outcome.columns});
  // A fit takes about as long as an iteration of the smallest problems.
  if (result_.iterations % (1 + result_.iterations / 20) == 0) result_.rate_model = fit_rate_model(errors_);
  if (refiner_ && !refiner_->has_checked(result_) &&
      (convergence_.at_rest() || refiner_->is_due(result_.error, result_.iterations, result_.draft)))
    check_result();
  if (!meets_target()) sharpen_if_due();
  whole_ = true;
  result_.stop = reason_to_stop();
}

std::optional<Stop> Run::reason_to_stop() {
  if (meets_target()) return Stop::target;
  if (refiner_ && refiner_->is_futile() && refiner_->has_checked(result_)) return Stop::stalled;
  if (convergence_.at_rest()) {
    // A method with no safeguard runs as the paper states it, once it has left the guess.
    const bool may_restart = (optimizer_->monotone() || !convergence_.has_moved()) && convergence_.next_perturbation();
    if (!may_restart || result_.error <= result_.accuracy || diagnosis_->is_at_limit(result_))
      return convergence_.ending() == Advance::stationary ? Stop::stationary : Stop::stalled;
  }
  if (result_.iterations >= options_.max_iterations) return Stop::max_iterations;
  return monitor_.request();
}

}  // namespace ketsweep::detail
