#include "runs/shortest.hpp"

#include <algorithm>
#include <cmath>
#include "controls/coupled_limits.hpp"

#include "problem/variants.hpp"
#include "runs/appraisal.hpp"
#include "runs/checkpoint.hpp"
#include "runs/earlier_windows.hpp"
#include "runs/level_axis.hpp"
#include "runs/multi_start.hpp"
#include "runs/run.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep::detail {
namespace {

constexpr double duration_precision = 1e-3;
// An estimate of the limit is tried out if it lies within this share of the miss that gave it. Otherwise the next solve
// goes most of the way, for a better one.
constexpr double trusted_distance = 0.03;
constexpr double share_of_the_way = 0.9;
// The factor on the duration after a first success. It is squared after each further one, down to the second.
constexpr double first_shrinkage = 0.85;
constexpr double least_shrinkage = 0.1;
// Of the first duration.
constexpr double shortest_share = 1e-4;
constexpr std::size_t most_misses_in_a_row = 12;
constexpr std::size_t most_solves = 64;

/// The longest duration that has missed the target, below any that met it.
struct Miss {
  Pulse pulse{};
  double reach = 0;     ///< the error over its fall with the duration
  double estimate = 0;  ///< of the limit; infinite if the error does not fall

  void serialize(Archive& archive) { archive(pulse, reach, estimate); }
};

struct SearchState {
  double target = 0;
  Pulse first{};  ///< to begin from; with no controls, only its duration
  std::vector<DurationTrial> trials{};
  std::optional<Result> best{};  ///< the shortest that has met the target, or until then the least error
  std::optional<Miss> miss{};
  int successes_in_a_row = 0;
  std::uint64_t applications = 0;
  std::vector<double> reaches{};  ///< of each trial, as Miss has it
  bool seeks_window = false;      ///< an earlier one than that of the best pulse
  bool has_older_meanings = false;

  [[nodiscard]] bool is_met() const { return best && best->stop == Stop::target; }

  void serialize(Archive& archive) {
    std::size_t count = trials.size();
    archive(target, first, best, miss, successes_in_a_row, applications, count);
    if (count > most_solves) Archive::mismatch();
    trials.resize(count);
    for (DurationTrial& trial : trials) archive(trial.duration, trial.error, trial.iterations);
    // Release 0.2.0 ends here. Its misses are taken to fall with the duration.
    has_older_meanings = archive.reading() && archive.exhausted();
    if (!has_older_meanings) archive(reaches, seeks_window);
    reaches.resize(count, HUGE_VAL);
  }
};

class DurationSearch {
 public:
  DurationSearch(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor)
      : problem_(*model.problem),
        model_(model),
        options_(options),
        monitor_(monitor),
        state_{target_error_of(options), pulse != nullptr ? *pulse : Pulse{{}, model.time.duration}} {
    if (state_.target == 0) throw InvalidInput("time.shortest: needs a solver.target_error above 0", "time.shortest");
    // A flat top needs room for its two ramps, also on either side of a derivative.
    // So does a slew, between two ends or two multiples of the resolution.
    const auto rows = static_cast<double>(model.controls.rows());
    for (const Control& control : problem_.system.controls) {
      if (const auto* top = std::get_if<Flattop>(&control.shape)) floor_ = std::max(floor_, 2.0002 * top->rise);
      if (control.slew && control.resolution)
        floor_ = std::max(floor_, 1.002 * *control.resolution / *control.slew * model.time.slices);
      if (control.slew && control.ends && rows > 1)
        floor_ = std::max(floor_, 1.0002 * std::abs(control.ends->last - control.ends->first) / *control.slew *
                                      model.time.slices / (rows - 1));
    }
    if (!options.resume.empty()) resume();
  }

  Result finish() {
    std::optional<Result> halted;
    while (!halted) {
      try {
        const std::optional<Solve> solve = next();
        if (!solve) break;
        halted = run(*solve);
      } catch (const Halt& halt) {
        if (!state_.best) throw;
        (halted = state_.best)->stop = halt.reason;
        halted->applications = 0;
      } catch (const InvalidInput& refusal) {
        if (!state_.best) throw;
        monitor_.warn()(
            fmt::format("time.shortest: the search ends here, since its next duration is refused: {}", refusal.what()));
        break;
      }
    }
    Result result = halted && !state_.is_met() ? *halted : *state_.best;
    add_totals(result, halted ? halted->applications : 0);
    if (halted) {
      result.stop = halted->stop;
      result.warnings.emplace_back("time.shortest: the search has not ended, so a shorter pulse may exist");
    } else if (!state_.is_met()) {
      const auto [least, most] = std::ranges::minmax(state_.trials, {}, &DurationTrial::duration);
      result.causes.push_back(fmt::format("none of {} durations from {:.4g} to {:.4g} met the target",
                                          state_.trials.size(), least.duration, most.duration));
    }
    return result;
  }

 private:
  struct Solve {
    double duration;
    const Pulse* from;
    Haste haste = Haste::some;  ///< none where a miss would say little about the limit
    bool is_near = false;       ///< to the pulse that it starts from, so that one start will do
  };

  void resume() {
    Checkpoint earlier = parse_checkpoint_state(options_.resume);
    if (earlier.search.empty() || earlier.saved_starts.size() != 1) Archive::mismatch();
    monitor_.resume_after(earlier.seconds);
    const double target = state_.target;
    Archive archive(earlier.search);
    archive(state_);
    if (!state_.trials.empty() && (!state_.best || (!state_.is_met() && !state_.miss))) Archive::mismatch();
    inner_ = std::move(earlier.saved_starts.front());
    const bool has_changed = state_.has_older_meanings && state_.best && !still_holds(*state_.best);
    if (has_changed) monitor_.warn()(values_have_changed);
    if ((std::exchange(state_.target, target) == target && !has_changed) || !state_.best) return;
    // Another target, or another meaning, has another limit, so the search begins anew from the best pulse.
    state_ = {.target = target, .first = state_.best->pulse, .applications = state_.applications};
    inner_.clear();
  }

  bool still_holds(const Result& earlier) {
    const Model model(lasting(problem_, earlier.pulse.duration), model_);
    const Evaluation now = measure_finely(model, options_, earlier.pulse.fields, step_tolerance(options_), monitor_);
    const double allowed = 1e-8 * std::max({1.0, std::abs(now.value), now.error}) + earlier.accuracy;
    return std::abs(now.value - earlier.value) <= allowed && std::abs(now.error - earlier.error) <= allowed;
  }

  /// Nothing once the search has ended.
  std::optional<Solve> next() {
    if (state_.trials.empty()) return Solve{state_.first.duration, &state_.first, Haste::none};
    if (state_.trials.size() == most_solves) {
      monitor_.warn()(fmt::format(
          "time.shortest: the search was given up after {} solves, so a shorter pulse may exist", most_solves));
      return std::nullopt;
    }
    if (!state_.miss) return next_shorter();
    if (!state_.seeks_window)
      if (auto solve = state_.is_met() ? next_between() : next_longer()) return solve;
    state_.seeks_window = true;
    return next_window();
  }

  /// Each begins as the first solve did, since an earlier window has other pulses.
  std::optional<Solve> next_window() {
    if (!windows_) windows_.emplace(model_, options_, monitor_);
    std::vector<MissedDuration> misses;
    for (std::size_t i = 0; i < state_.trials.size(); ++i)
      if (const DurationTrial& trial = state_.trials[i]; trial.error > state_.target)
        misses.push_back({trial.duration, trial.error, state_.reaches[i]});
    const double longest = state_.is_met() ? state_.best->pulse.duration : 2 * state_.first.duration;
    const std::optional<double> duration = windows_->next(std::move(misses), floor_, longest);
    return duration ? std::optional(Solve{*duration, &state_.first, Haste::scan}) : std::nullopt;
  }

  std::optional<Solve> next_shorter() {
    const Pulse& pulse = state_.best->pulse;
    if (pulse.duration <= floor_ * (1 + duration_precision)) {
      monitor_.warn()(
          "time.shortest: the target is met at the least duration that leaves room for the ramps of the shape or "
          "between the ends");
      return std::nullopt;
    }
    if (pulse.duration < shortest_share * state_.first.duration) {
      monitor_.warn()(
          fmt::format("time.shortest: nothing seems to bound the speed: the target is still met at a duration of "
                      "{:.3g}. Bound the controls; if they are bounded, start from a shorter duration",
                      pulse.duration));
      return std::nullopt;
    }
    const double factor =
        std::max(std::pow(first_shrinkage, std::ldexp(1.0, state_.successes_in_a_row - 1)), least_shrinkage);
    return Solve{std::max(factor * pulse.duration, floor_), &pulse};
  }

  /// Towards the estimate, and from nearby to just beyond it.
  [[nodiscard]] Solve towards_estimate() const {
    const Miss& miss = *state_.miss;
    const double from = miss.pulse.duration;
    if (miss.estimate > from * (1 + trusted_distance))
      return {from + share_of_the_way * (miss.estimate - from), &miss.pulse};
    return {std::max(miss.estimate * (1 + duration_precision / 2), from * (1 + 0.99 * duration_precision)), &miss.pulse,
            Haste::some, true};
  }

  std::optional<Solve> next_longer() {
    const Miss& miss = *state_.miss;
    const double duration = miss.pulse.duration;
    if (state_.trials.size() >= most_misses_in_a_row) return std::nullopt;
    // Under relaxation a pulse can be too long.
    if (miss.reach < 0 && miss.reach > -10 * duration && duration / 2 >= floor_)
      return Solve{duration / 2, &miss.pulse, Haste::none};
    if (miss.estimate < 2 * duration) return towards_estimate();
    // Where three doublings have gained next to nothing, the duration is not the cause.
    const std::size_t count = state_.trials.size();
    if (count > 3 && std::abs(state_.trials.back().error / state_.trials[count - 4].error - 1) < 1e-3)
      return std::nullopt;
    return Solve{2 * duration, &miss.pulse, Haste::none};
  }

  std::optional<Solve> next_between() {
    const Miss& miss = *state_.miss;
    const Pulse& met = state_.best->pulse;
    const double just_below = met.duration / (1 + 0.99 * duration_precision);
    if (met.duration <= miss.pulse.duration * (1 + duration_precision)) return std::nullopt;
    if (miss.estimate <= met.duration * (1 + duration_precision)) {
      const Solve solve = towards_estimate();
      if (solve.duration < just_below) return solve;
      if (state_.successes_in_a_row < 3) return Solve{just_below, &met, Haste::some, true};
    }
    // The miss does not fit the success, and may have been a trap. It is tried again once the successes keep coming.
    if (state_.successes_in_a_row >= 4) return Solve{miss.pulse.duration, &met};
    return Solve{std::min(std::pow(miss.pulse.duration / met.duration, state_.successes_in_a_row == 1 ? 0.25 : 0.5) *
                              met.duration,
                          just_below),
                 &met};
  }

  /// A control with no bounds that only multiplies its operator keeps its area, and any other its values.
  [[nodiscard]] static Pulse stretched(const Pulse& pulse, const Model& model) {
    Pulse moved = pulse;
    moved.duration = model.time.duration;
    if (moved.duration == pulse.duration) return moved;
    for (std::size_t m = 0; m < model.controls.size(); ++m) {
      const Interval range = model.controls.bounds().range(m);
      if (model.drives->names(m) || (std::isfinite(range.lower) && std::isfinite(range.upper))) continue;
      for (std::size_t k = 0; k < moved.fields.size(); ++k)
        if (model.controls.shape(k, m) > 0) moved.fields[k][m] *= pulse.duration / moved.duration;
    }
    move_within_limits(moved.fields, model.controls);
    return moved;
  }

  void add_totals(Result& result, std::uint64_t present_applications) {
    Archive archive;
    archive(state_);
    Checkpoint checkpoint{monitor_.seconds(), {}, {inner_}, archive.take()};
    result.checkpoint = bytes_of(checkpoint);
    result.durations = state_.trials;
    result.applications = state_.applications + present_applications;
    result.seconds = monitor_.seconds();
    result.warnings = monitor_.warnings();
  }

  /// The callback sees the shortest pulse that has met the target, and until there is one the present solve.
  bool tell(const Result& so_far, std::optional<Result>& shown) {
    if (!shown || !state_.is_met()) shown = state_.is_met() ? *state_.best : so_far;
    if (inner_ != so_far.checkpoint || !state_.is_met() || shown->checkpoint.empty()) {
      if (!so_far.checkpoint.empty()) inner_ = so_far.checkpoint;
      add_totals(*shown, so_far.applications);
    }
    shown->stop.reset();
    shown->seconds = monitor_.seconds();
    return options_.callback(*shown);
  }

  /// Returns the solve's result if that was halted.
  std::optional<Result> run(const Solve& solve) {
    const Model model(lasting(problem_, solve.duration), model_);
    const Pulse start = solve.from->controls.empty() ? Pulse{} : stretched(*solve.from, model);
    Options own = options_;
    own.resume = inner_;
    // Ranks that share the starts each need one.
    if (solve.is_near) own.starts = static_cast<int>(model.distribution.starts.count());
    std::optional<Result> shown;
    bool is_wanted = true;
    if (options_.callback) own.callback = [&](const Result& so_far) { return is_wanted = tell(so_far, shown); };
    // Later solves have durations and pulses that the user never gave, so their warnings would mislead.
    monitor_.agree_with(model.distribution.in_step());
    Monitor quiet = monitor_.muted();
    Result result = run_starts(model, own, start.controls.empty() ? nullptr : &start,
                               state_.trials.empty() ? monitor_ : quiet, solve.haste);
    inner_ = std::exchange(result.checkpoint, {});
    if (result.stop != Stop::target && result.stop != Stop::stalled && result.stop != Stop::stationary) return result;
    if (model.distribution.all.any(!is_wanted)) {
      result.stop = Stop::callback;
      return result;
    }
    Miss miss;
    if (result.stop != Stop::target) {
      // Ranks with starts of their own must agree on whether the search goes on.
      const auto halt = monitor_.wind_up([&] { miss = miss_of(result); });
      if (model.distribution.all.any(halt.has_value())) {
        result.stop = halt.value_or(Stop::interrupted);
        return result;
      }
    }
    record(std::move(result), miss);
    return std::nullopt;
  }

  /// By central differences, which cover the formulas, the filters, the shapes and the costs alike.
  double error_slope(const Result& result) {
    // Steps that are chosen anew for each duration leave some noise, which a wider difference gets above.
    const double step = has_step_axis(model_) ? 1e-3 : 1e-5;
    const Pulse& pulse = result.pulse;
    std::array<double, 2> errors{};
    for (const std::size_t side : {0, 1}) {
      const Model model(lasting(problem_, std::max(pulse.duration, floor_) * (side == 0 ? 1 - step : 1 + step)),
                        model_);
      errors[side] = measure_finely(with_more_levels(model, result.levels, options_), options_, pulse.fields,
                                    std::max(step * result.error / 100, 1e-13), monitor_)
                         .error;
    }
    return (errors[1] - errors[0]) / (2 * step * pulse.duration);
  }

  /// With an error of (limit − T)^power, the reach is (limit − T)/power. Two misses give the power, and one alone
  /// takes 2.
  Miss miss_of(const Result& result) {
    const double duration = result.pulse.duration;
    Miss miss{result.pulse, -result.error / error_slope(result), HUGE_VAL};
    if (!(miss.reach > 0)) return miss;
    double exponent = 2;
    if (const auto& last = state_.miss; last && last->reach > miss.reach && last->pulse.duration < duration)
      exponent = std::clamp((duration - last->pulse.duration) / (last->reach - miss.reach), 1.0, 6.0);
    miss.estimate =
        duration + exponent * miss.reach * std::max(1 - std::pow(state_.target / result.error, 1 / exponent), 0.0);
    return miss;
  }

  void record(Result result, const Miss& miss) {
    const bool is_met = result.stop == Stop::target;
    if (!is_met && !state_.seeks_window) state_.miss = miss;
    if (is_met && std::exchange(state_.seeks_window, false)) state_.miss.reset();
    state_.reaches.push_back(miss.reach);
    if (is_met && state_.miss && state_.miss->pulse.duration >= result.pulse.duration) {
      state_.miss.reset();
      state_.successes_in_a_row = 0;
    }
    state_.trials.push_back({result.pulse.duration, result.error, result.iterations});
    state_.applications += result.applications;
    state_.successes_in_a_row = is_met ? state_.successes_in_a_row + 1 : 0;
    if (is_met || !state_.best || (!state_.is_met() && result.error < state_.best->error * (1 - 1e-6)))
      state_.best = std::move(result);
    inner_.clear();
  }

  const Problem& problem_;
  const Model& model_;
  const Options& options_;
  Monitor& monitor_;
  SearchState state_;
  std::optional<WindowSearch> windows_;
  double floor_ = 0;
  std::string inner_;  ///< the checkpoint of the present solve
};

}  // namespace

Result find_shortest(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor) {
  const Pulse ordered =
      pulse != nullptr ? Pulse{model.controls.names(), model.time.duration, model.controls.fields_of(*pulse)} : Pulse{};
  return DurationSearch(model, options, pulse != nullptr ? &ordered : nullptr, monitor).finish();
}

}  // namespace ketsweep::detail
