#include "runs/run.hpp"

#include <numbers>

#include "cost/pulse_costs.hpp"
#include "optimize/forecast.hpp"
#include "optimize/ladder.hpp"
#include "optimize/methods.hpp"
#include "optimize/rate_model.hpp"
#include "runs/likely_mistakes.hpp"
#include "runs/symmetry_cap.hpp"

namespace ketsweep::detail {

namespace {

constexpr double start_spread = 1;
constexpr std::size_t slow_waves = 4;
// Krotov's first-order gradient settles slightly off the top of the penalised value, and the pulse that it settles on
// is the method's answer. So a later pulse is kept unless it is worse by this share of the range.
constexpr double penalty_slack = 1e-3;

bool same_layout(const Fields& a, const Fields& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](auto& x, auto& y) { return x.size() == y.size(); });
}

}  // namespace

Run::Run(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor, std::size_t number,
         bool hasty)
    : options_(options),
      monitor_(monitor),
      pipeline_(model, make_plan(model, options, Task::optimization, pulse, monitor.warn()), monitor.warn(),
                monitor.on_slice()),
      merit_(pipeline_.merit()),
      parameters_(pipeline_.plan().first_parameters),
      uses_ladder_(pipeline_.drafts() > 0),
      best_parameters_(parameters_),
      convergence_(hasty),
      diagnosis_(pipeline_, options) {
  result_.target_error = target_error_of(options);
  // A claim to have reached the target must not rest on the propagation's error.
  pipeline_.tighten_tolerance(std::max(1e-2 * result_.target_error / merit_.width(), rounding));
  use_method(pipeline_.least_squares() != nullptr);
  if (number == 0) warn_about_caps(model, monitor.warn());
  warn_about_problem(model, pipeline_.plan(), monitor.warn());
  warn_about_target(pipeline_, result_.target_error, monitor.warn());
  if (number > 0) perturb(RandomStream(options.seed, RandomUse::start, number), start_spread);
}

void Run::make_new_optimizer() {
  optimizer_ = make_optimizer(pipeline_, method_, options_);
  if (uses_ladder_) optimizer_ = std::make_unique<Ladder>(pipeline_, std::move(optimizer_), result_.target_error);
}

void Run::use_method(bool with_gauss_newton) {
  method_ = options_.method == Method::automatic && !with_gauss_newton ? Method::lbfgs : options_.method;
  result_.method = name_of(method_);
}

Outcome Run::start_descent() {
  merit_ = pipeline_.merit();
  make_new_optimizer();
  Outcome first = optimizer_->begin(pipeline_, parameters_);
  value_ = first.value;
  on_draft_ = first.draft;
  return first;
}

void Run::begin(const std::string& snapshot) {
  monitor_.begin_run();
  if (!snapshot.empty()) return resume(parse_snapshot(snapshot));
  result_.guess = fields();
  const Outcome first = start_descent();
  result_.history_columns = optimizer_->column_names();
  record(first);
}

void Run::resume(Snapshot snapshot) {
  const Result& earlier = snapshot.result;
  // A run goes on with the methods that it began with.
  use_method(earlier.method == name_of(Method::automatic));
  if (earlier.method != result_.method || earlier.pulse.controls != pipeline_.model().controls.names() ||
      !same_layout(snapshot.parameters, parameters_) || !same_layout(earlier.pulse.fields, pipeline_.plan().start) ||
      earlier.history.empty())
    Archive::mismatch();
  parameters_ = snapshot.parameters;
  require_feasible(pipeline_.model(), pipeline_.plan().extents, fields());
  const auto recall = [&](const char* name, const auto& read) {
    if (!snapshot.memory.contains(name)) return false;
    Archive archive(snapshot.memory[name]);
    read(archive);
    if (!archive.exhausted()) Archive::mismatch();
    return true;
  };
  recall("surrogate", [&](Archive& archive) { archive(pipeline_.surrogate()); });
  merit_ = pipeline_.merit();
  // A run goes on as it began, with drafts or without.
  uses_ladder_ = !earlier.history_columns.empty() && earlier.history_columns.back() == Ladder::column;
  const auto is_draft = [&](const Iteration& row) {
    return uses_ladder_ && !row.columns.empty() && row.columns.back() > 0;
  };
  const bool was_on_draft = on_draft_ = is_draft(earlier.history.back());
  const bool remembers = snapshot.memory.contains("optimizer") && snapshot.memory.contains("propagation");
  if (remembers) {
    make_new_optimizer();
    recall("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
    recall("propagation", [&](Archive& archive) { pipeline_.serialize(archive, parameters_); });
    value_ = pipeline_.cached_value(parameters_);
  } else {
    start_descent();
  }
  earlier_applications_ = earlier.applications - pipeline_.applications();
  if (!recall("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); }))
    best_parameters_ = pipeline_.parametrization().fitted(earlier.pulse.fields);
  if (!recall("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); }))
    draft_parameters_ = parameters_;
  if (earlier.draft && !same_layout(draft_parameters_, parameters_)) Archive::mismatch();
  // The same value of the same pulse is what shows that the problem is the same. Values on two rungs need not be.
  const double allowed = !was_on_draft && !on_draft_ ? 10 * options_.tolerance + 1e-9 : remembers ? 1e-3 : 1;
  if (earlier.history_columns != optimizer_->column_names() || !same_layout(best_parameters_, parameters_) ||
      !(std::abs(value_ - snapshot.value) <= allowed * merit_.width()))
    Archive::mismatch();

  snapshot.result.target_error = result_.target_error;
  result_ = std::move(snapshot.result);
  result_.cost = total_cost(pipeline_.model(), result_.pulse.fields);
  // A tighter target may have tightened the tolerance, and the value to beat must be as exact as those that follow.
  if (!result_.draft && !on_draft_ && snapshot.value == result_.value &&
      (value_ != snapshot.value || result_.accuracy == 0))
    describe(result_, pipeline_, fields(), objective(value_));
  for (const std::string& warning : result_.warnings) monitor_.warn()(warning);
  for (const Iteration& row : result_.history) {
    errors_.push_back(row.error);
    if (!is_draft(row)) best_score_ = std::max(best_score_, score_of(row, options_));
  }
  whole_ = true;
  result_.stop = reason_to_stop();
}

std::string Run::snapshot() {
  Snapshot snapshot{result_, parameters_, value_};
  const auto remember = [&](const char* name, const auto& write) {
    Archive archive;
    write(archive);
    snapshot.memory[name] = archive.take();
  };
  remember("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
  remember("propagation", [&](Archive& archive) { pipeline_.serialize(archive, parameters_); });
  remember("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); });
  remember("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); });
  if (!pipeline_.surrogate().is_plain())
    remember("surrogate", [&](Archive& archive) { archive(pipeline_.surrogate()); });
  return bytes_of(std::move(snapshot));
}

void Run::step() {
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

void Run::close() {
  if (result_.draft) {
    pipeline_.use_rung(pipeline_.drafts());
    parameters_ = draft_parameters_;
    monitor_.shielded([&] { value_ = pipeline_.value(parameters_); });
    consider({objective(value_), Advance::moved, result_.history.back().columns});
    if (meets_target()) result_.stop = Stop::target;
  }
  update_counts();
  result_.rate_model = fit_rate_model(errors_);
  const auto stop = result_.stop.value_or(Stop::interrupted);
  if (stop != Stop::target && stop != Stop::interrupted && stop != Stop::callback)
    result_.causes = diagnosis_.causes(result_, convergence_);
}

void Run::update_counts() {
  account(result_, pipeline_, monitor_);
  result_.applications += earlier_applications_;
}

void Run::perturb(RandomStream stream, double size) {
  const auto& rows = pipeline_.parametrization().rows();
  for (std::size_t m = 0; m < pipeline_.model().controls.size(); ++m) {
    // Noise alone averages out over many slices, so the change has some slow waves too.
    std::array<double, slow_waves> amplitudes{};
    for (double& amplitude : amplitudes) amplitude = stream.symmetric();
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const double angle = std::numbers::pi * (static_cast<double>(r) + 0.5) / static_cast<double>(rows.size());
      double change = stream.symmetric();
      for (std::size_t j = 0; j < slow_waves; ++j) change += amplitudes[j] * std::cos(static_cast<double>(j) * angle);
      parameters_[r][m] += size * pipeline_.scales().field(m) * rows[r].freedom[m] * change / 2;
    }
  }
  pipeline_.parametrization().project(parameters_);
}

void Run::restart() {
  // The solves of a search start from pulses that the user never gave.
  if (!convergence_.has_moved() && convergence_.ending() == Advance::stationary && !pipeline_.model().time.shortest)
    monitor_.warn()("the guess is a critical point: its gradient is zero, so it gets a random nudge from solver.seed");
  const auto [of_guess, size] = convergence_.next_perturbation().value_or(Convergence::Perturbation{});
  parameters_ = of_guess ? pipeline_.plan().first_parameters : best_parameters_;
  perturb(RandomStream(options_.seed, RandomUse::nudge, static_cast<std::uint64_t>(convergence_.restarts())), size);
  convergence_.restart();
  pipeline_.surrogate().soften();
  start_descent();
}

void Run::sharpen_if_due() {
  constexpr std::size_t window = 10;
  constexpr double share_of_slack = 0.05;
  Surrogate& surrogate = pipeline_.surrogate();
  if (surrogate.is_plain() || on_draft_) return;
  const std::vector<double> values = pipeline_.ensemble().member_values();
  const double slack = surrogate.slack(values) * merit_.remaining(value_);
  const bool is_due = convergence_.at_rest() || (slack > 0 && convergence_.gain_over(window) < share_of_slack * slack);
  if (!is_due || !surrogate.sharpen(values)) return;
  convergence_.change_merit();
  start_descent();
}

std::optional<double> Run::seconds_to_target() const {
  const auto left = iterations_to_target(errors_, result_.target_error);
  if (!left) return std::nullopt;
  if (*left > options_.max_iterations - result_.iterations) return std::numeric_limits<double>::infinity();
  return *left * (result_.seconds - result_.history.front().seconds) / result_.iterations;
}

// Drafts on different rungs cannot be compared, so the latest stands for them all. It is shown in place of an exact
// result only while it looks better, and that one comes back unless the exact model agrees.
void Run::consider(const Outcome& outcome) {
  const bool is_first = result_.history.empty();
  const auto take = [&] {
    describe(result_, pipeline_, fields(), outcome.value);
    result_.draft = outcome.draft;
  };
  if (outcome.draft) {
    if (!is_first && !result_.draft) {
      if (outcome.value <= result_.value) return;
      static_cast<Evaluation&>(confirmed_.emplace()) = result_;
    }
    draft_parameters_ = parameters_;
    return take();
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
  take();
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
    convergence_.record_draft(outcome.advance);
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
  if (!meets_target()) sharpen_if_due();
  whole_ = true;
  result_.stop = reason_to_stop();
}

std::optional<Stop> Run::reason_to_stop() {
  if (meets_target()) return Stop::target;
  if (convergence_.at_rest()) {
    // A method with no safeguard runs as the paper states it, once it has left the guess.
    const bool may_restart = (optimizer_->monotone() || !convergence_.has_moved()) && convergence_.next_perturbation();
    if (!may_restart || result_.error <= result_.accuracy || diagnosis_.is_at_limit(result_))
      return convergence_.ending() == Advance::stationary ? Stop::stationary : Stop::stalled;
  }
  if (result_.iterations >= options_.max_iterations) return Stop::max_iterations;
  return monitor_.request();
}

}  // namespace ketsweep::detail
