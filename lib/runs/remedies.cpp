#include "runs/remedies.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <span>
#include "controls/coupled_limits.hpp"

#include "planning/transitions.hpp"
#include "problem/oscillators.hpp"
#include "problem/variants.hpp"
#include "runs/draw_axis.hpp"
#include "runs/multi_start.hpp"

namespace ketsweep::detail {

namespace {

constexpr int trial_iterations = 25;
// A remedy helps if it leaves at most this share of the error.
constexpr double helpful_share = 0.7;
// A run that was cut short before so many iterations only needs more of them.
constexpr int least_iterations = 50;
// A trial may take this share of the run's iterations, or more where a pass is over no more amplitudes than this.
constexpr double share_of_run = 0.25;
constexpr double amplitudes_of_quick_pass = 0x1p17;
constexpr double notable_share = 0.1;
constexpr double widening = 0.5;
constexpr double stretch = 1.5;

struct Remedy {
  std::string cause;   ///< as "there are too few slices"
  std::string change;  ///< as "time.slices = 80"
  Problem problem;
  Fields start;
};

/// How many numbers a control needs to follow what it drives. A pulse of K numbers has next to no power beyond the
/// angular frequency π·K/T.
double numbers_needed(const Model& model) {
  constexpr std::size_t most_controls = 32;
  constexpr double margin = 4;
  const WantedLevels wanted(model);
  double fastest = 0;
  for (std::size_t m = 0; m < std::min(model.controls.size(), most_controls); ++m)
    for (const Transition& line : transitions_of(model, m, wanted))
      if (line.weight >= notable_share) fastest = std::max(fastest, line.frequency);
  return margin * fastest * model.time.duration / std::numbers::pi;
}

class Trials {
 public:
  Trials(const Result& result, const Model& model, const Options& options, const Monitor& monitor)
      : result_(result), problem_(*model.problem), model_(model), options_(options), monitor_(monitor) {
    problem_.time.shortest = false;
    options_.resume.clear();
    options_.callback = nullptr;
    options_.max_iterations = trial_iterations;
    // Ranks that share the starts each need one.
    options_.starts = static_cast<int>(model.distribution.starts.count());
  }

  std::vector<std::string> causes() {
    if (!affords(1)) return {};
    // A run that still moved would have gained something without any change.
    const double unchanged =
        result_.stop == Stop::max_iterations ? error_after({"", "", problem_, result_.pulse.fields}) : result_.error;
    std::multimap<double, std::string> helpful;
    for (const Remedy& remedy : remedies()) {
      const double error = error_after(remedy);
      if (unchanged > result_.target_error && error <= std::max(helpful_share * unchanged, result_.target_error))
        helpful.emplace(error,
                        fmt::format("{}: with {}, a short trial from this pulse came to an error of {:.2g}. Begin "
                                    "a new run with that",
                                    remedy.cause, remedy.change, error));
    }
    std::vector<std::string> texts;
    texts.reserve(helpful.size());
    for (auto& [error, text] : helpful) texts.push_back(std::move(text));
    return texts;
  }

 private:
  /// A trial on so many times the steps.
  [[nodiscard]] bool affords(double factor) const {
    const double pass = model_.amplitudes() * static_cast<double>(model_.steps() * model_.members.size());
    // Most of a trial on samples goes into fresh ones.
    if (result_.draws > 0) factor *= result_.draws / static_cast<double>(model_.members.size());
    return factor * pass <= amplitudes_of_quick_pass || factor * trial_iterations <= share_of_run * result_.iterations;
  }

  /// Infinite if the changed problem is refused.
  [[nodiscard]] double error_after(const Remedy& remedy) const {
    Monitor quiet = monitor_.muted();
    try {
      const Model model(remedy.problem, model_);
      const Pulse start{result_.pulse.controls, model.time.duration, remedy.start};
      const Result trial = run_starts(model, options_, &start, quiet, Haste::some);
      if (trial.stop == Stop::interrupted || trial.stop == Stop::max_seconds) throw Halt(*trial.stop);
      return trial.error + trial.accuracy;
    } catch (const InvalidInput&) {
      return HUGE_VAL;
    }
  }

  [[nodiscard]] std::vector<Remedy> remedies() const {
    std::vector<Remedy> all;
    // A machine has its own clock and limits.
    if (problem_.sequence.empty()) {
      add_finer_pulse(all);
      add_wider_bounds(all);
    }
    // The error of a running term grows with the duration, whatever the pulse.
    if (result_.durations.empty() && std::ranges::none_of(model_.terms, &ObjectiveTerm::running)) {
      all.push_back(with_duration("the duration is too short", stretch));
      if (model_.relaxation.acts()) all.push_back(with_duration("the duration is too long", 1 / stretch));
    }
    return all;
  }

  void add_finer_pulse(std::vector<Remedy>& all) const {
    int splines = 0;
    bool has_harmonics = false;
    for (const ControlField& control : model_.controls) {
      if (control.basis.count > 0) splines = std::max(splines, control.basis.size());
      has_harmonics = has_harmonics || (control.basis.count > 0 && control.basis.is_fourier);
    }
    if (std::ranges::all_of(model_.controls, [](const ControlField& own) { return own.basis == Constant{}; })) return;
    const char* noun = splines == 0 ? "slices" : has_harmonics ? "harmonics" : "splines";
    const int slices = model_.time.slices;
    const int numbers = splines > 0 ? splines : slices;
    const auto finer_slices = [&](double factor) { return std::ceil(factor * numbers / slices); };
    double factor = std::max(std::ceil(numbers_needed(model_) / numbers), 2.0);
    if (!affords(finer_slices(factor))) factor = 2;
    if (!affords(finer_slices(factor))) return;
    const auto times = static_cast<int>(finer_slices(factor));
    Remedy remedy{fmt::format("there are too few {}", noun), "", with_finer_slices(problem_, times),
                  refined(result_.pulse.fields, times, model_.time.interpolation)};
    std::vector<std::string> changes;
    for (Control& control : remedy.problem.system.controls)
      if (control.basis) control.basis->count *= static_cast<int>(factor);
    if (splines > 0) changes.push_back(fmt::format("{:.0f} times the {}", factor, noun));
    if (times > 1) changes.push_back(fmt::format("time.slices = {}", times * slices));
    if (times > 1 && has_lists(problem_)) changes.emplace_back("each list of numbers resampled to match");
    remedy.change = fmt::format("{}", fmt::join(changes, " and "));
    all.push_back(std::move(remedy));
  }

  void add_wider_bounds(std::vector<Remedy>& all) const {
    const auto slices_outside = [&](double factor) {
      Fields fields = scaled(factor);
      return static_cast<double>(move_within_limits(fields, model_.controls));
    };
    const double share = std::max(slices_outside(1.001), slices_outside(0.999)) / model_.time.slices;
    if (share > notable_share)
      all.push_back({fmt::format("the fields are at their bounds on {:.0f}% of the slices", 100 * share),
                     fmt::format("bounds {:.0f}% wider", 100 * widening), with_wider_bounds(problem_, widening),
                     result_.pulse.fields});
  }

  /// A control that only multiplies its operator keeps its area.
  [[nodiscard]] Remedy with_duration(const char* cause, double factor) const {
    const double duration = factor * model_.time.duration;
    return {cause, fmt::format("time.duration = {:.4g}", duration), lasting(problem_, duration),
            model_.drives->stated() > 0 ? result_.pulse.fields : scaled(1 / factor)};
  }

  [[nodiscard]] Fields scaled(double factor) const {
    Fields fields = result_.pulse.fields;
    for (std::size_t k = 0; k < fields.size(); ++k)
      for (std::size_t m = 0; m < fields[k].size(); ++m) fields[k][m] *= model_.controls.shape(k, m) > 0 ? factor : 1;
    return fields;
  }

  const Result& result_;
  Problem problem_;
  const Model& model_;
  Options options_;
  const Monitor& monitor_;
};

}  // namespace

std::vector<std::string> causes_in_figures(const Result& result) {
  std::vector<std::string> causes;
  const auto is_main = [&](double part) { return part > result.target_error && part > result.error / 2; };
  if (result.error_is_bound)
    causes.emplace_back(
        "the error counts from a bound that no pulse need reach; give the objective the `best` value that you expect");
  if (const auto& shares = result.error_shares; shares.size() > 1 && is_main(result.error - shares.front().error))
    causes.push_back(
        fmt::format("{} sets the error: without it this pulse has {:.2g}, and the largest part of the rest is from {}. "
                    "Lower rates would lower that",
                    shares.front().name.substr(shares.front().name.find(' ') + 1), std::max(shares.front().error, 0.0),
                    std::ranges::max(std::span(shares).subspan(1, std::max<std::size_t>(shares.size() - 2, 1)), {},
                                     &ErrorShare::error)
                        .name));
  if (is_main(result.cost))
    causes.push_back(
        fmt::format("the costs set the error: apart from them it is {:.2g}. Lower their weights, or allow "
                    "for them in solver.target_error",
                    std::max(result.error - result.cost, 0.0)));
  return causes;
}

std::vector<std::string> causes_in_model(const Result& result, const Model& model) {
  std::vector<std::string> causes;
  const double notable = std::max(result.error, result.target_error / 2);
  if (result.step_error > notable)
    causes.push_back(fmt::format(
        "the named steps are too long: in continuous time the value differs by {:.2g}. Leave time.substeps out",
        *result.step_error));
  if (model.controls.is_rounded() && !has_draw_axis(model) &&
      result.history.back().error + result.accuracy < result.error / 2)
    causes.push_back(
        fmt::format("the `resolution` is too coarse: before it was rounded, the pulse had an error of {:.2g}. More "
                    "slices would round more finely",
                    result.history.back().error));
  const auto share = std::ranges::find(result.accuracy_budget, "levels", &ErrorShare::name);
  if (share == result.accuracy_budget.end() || share->error <= notable) return causes;
  const std::vector<Oscillator> oscillators = oscillators_of(model);
  const auto fixed = std::ranges::find_if(oscillators, [](const Oscillator& one) { return !one.obstacle.empty(); });
  causes.push_back(fmt::format(
      "more levels could change the value by {:.2g}, and {}. If the sites have just these levels, set system.truncated "
      "= true",
      share->error,
      fixed != oscillators.end()
          ? fmt::format("site {} cannot be given any, since {}", fixed->site, fixed->obstacle)
          : "the run could not afford them. Bound the fields more tightly, or begin with more system.levels"));
  return causes;
}

std::vector<std::string> causes_by_trial(const Result& result, const Model& model, const Options& options,
                                         const Monitor& monitor) {
  const bool has_rested = result.stop == Stop::stalled || result.stop == Stop::stationary;
  if (!has_rested && (result.stop != Stop::max_iterations || result.iterations < least_iterations)) return {};
  const Activity activity("trying remedies");
  return Trials(result, model, options, monitor).causes();
}

}  // namespace ketsweep::detail
