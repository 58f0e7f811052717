#include "runs/level_axis.hpp"

#include <algorithm>
#include "planning/distribute.hpp"
#include "problem/oscillators.hpp"
#include "runs/overflow.hpp"

namespace ketsweep::detail {
namespace {

// A variant is tried if a pass takes up to so many amplitudes over all its steps, or so many times the model's.
constexpr double quick_pass = 1e6;
constexpr double dearest_trial = 8;
// What further levels would add is taken for this many times the last change.
constexpr double rest_per_change = 2;

class LevelTrials {
 public:
  struct Walk {
    std::vector<std::vector<int>> levels;  ///< the first are the model's
    std::vector<double> values;

    [[nodiscard]] bool has_moved() const { return values.size() > 1; }
    [[nodiscard]] double change() const { return values.back() - values.front(); }
    /// Of the value at that place.
    [[nodiscard]] double error(std::size_t place = 0) const {
      return std::abs(values.back() - values[place]) +
             rest_per_change * std::abs(values.back() - values[values.size() - 2]);
    }
    [[nodiscard]] const std::vector<int>& least_within(double distance) const {
      std::size_t place = values.size() - 1;
      while (place > 0 && error(place - 1) <= distance) --place;
      return levels[place];
    }
  };

  LevelTrials(const Model& model, const Options& options, const Evaluation& present, Monitor& monitor,
              LevelError& found)
      : model_(model), options_(options), present_(present), monitor_(monitor), found_(found) {}

  /// Gives these oscillators more and more levels, until the value moves by under `floor` or by little of its way so
  /// far. If it `must`, it takes a first step whatever that costs.
  Walk walk(const std::vector<Oscillator>& growing, double floor, bool must) {
    Walk walk{{model_.space.levels()}, {present_.value}};
    while (true) {
      std::vector<int> levels = walk.levels.back();
      for (const Oscillator& one : growing) levels[one.site] += std::max(one.raise, (levels[one.site] + 2) / 3);
      bool is_quick = false;
      try {
        if (!(must && !walk.has_moved()) && is_hopeless(levels)) break;
        const Model larger = with_more_levels(model_, levels, options_);
        const double ratio = larger.amplitudes() / model_.amplitudes();
        is_quick = larger.amplitudes() * static_cast<double>(larger.steps() * larger.members.size()) <= quick_pass;
        if (!(must && !walk.has_moved()) && !is_quick && ratio > dearest_trial) break;
        const Evaluation tried = measure_variant(larger, options_, present_.pulse.fields, monitor_, floor);
        found_.applications += tried.applications;
        found_.passes += ratio;
        walk.values.push_back(tried.value);
      } catch (const InvalidInput&) {
        break;  // it is too large, or has no meaning on more levels
      }
      walk.levels.push_back(std::move(levels));
      // One agreement may be chance, so a second is asked for where it costs little.
      const double last = std::abs(walk.values.back() - walk.values[walk.values.size() - 2]);
      if ((walk.values.size() > 2 || (must && !is_quick)) && last <= std::max(floor, std::abs(walk.change()) / 20))
        break;
    }
    return walk;
  }

 private:
  /// Spares the search for a reduced space, where even that could not be small enough.
  [[nodiscard]] bool is_hopeless(const std::vector<int>& levels) const {
    double ratio = 1;
    for (int site = 0; site < model_.space.sites(); ++site)
      ratio *= static_cast<double>(levels[site]) / model_.space.levels(site);
    return !model_.on_chain() && !model_.space.is_reduced() && ratio > dearest_trial &&
           ratio * model_.amplitudes() * static_cast<double>(model_.steps()) > quick_pass;
  }

  const Model& model_;
  const Options& options_;
  const Evaluation& present_;
  Monitor& monitor_;
  LevelError& found_;
};

}  // namespace

Model with_more_levels(const Model& model, const std::vector<int>& levels, const Options& options, Task task) {
  if (levels.empty() || levels == model.space.levels()) return model;
  return planned_like(model, grown(*model.problem, levels), model.resolution, options, task);
}

// Raising all sites at once shows the whole error, but its cost is exponential in their number. Raising one at a time
// is linear, and also shows which of them need more. On a chain, all at once cost little more than one.
LevelError level_error_of(const Model& model, const Options& options, const Evaluation& present, double aim,
                          Monitor& monitor) {
  LevelError found{.enough = model.space.levels()};
  std::vector<Oscillator> growing = oscillators_of(model);
  std::vector<int> fixed;
  for (const Oscillator& one : growing)
    if (!one.obstacle.empty()) fixed.push_back(one.site);
  std::erase_if(growing, [](const Oscillator& one) { return !one.obstacle.empty(); });
  LevelTrials trials(model, options, present, monitor, found);
  const LevelTrials::Walk together = growing.empty() ? LevelTrials::Walk{} : trials.walk(growing, aim / 20, false);
  const double share = aim / static_cast<double>(growing.size() + 1);
  if (!together.has_moved() || (growing.size() > 1 && together.error() > aim && !model.on_chain())) {
    for (const Oscillator& one : growing) {
      std::vector<Oscillator> group;
      std::ranges::copy_if(growing, std::back_inserter(group),
                           [&](const Oscillator& other) { return std::ranges::count(one.partners, other.site) > 0; });
      const LevelTrials::Walk own = trials.walk(group, share / 4, true);
      if (!own.has_moved()) {
        fixed.push_back(one.site);
        continue;
      }
      found.measured += own.error();
      found.change += own.change();
      if (own.error() > share)
        std::ranges::transform(found.enough, own.least_within(share / 4), found.enough.begin(), std::ranges::max);
    }
  }
  if (together.has_moved()) {
    found.measured = together.error();
    found.change = together.change();
    if (found.enough == model.space.levels() && found.measured > aim) found.enough = together.least_within(aim / 4);
  }
  if (!fixed.empty()) found.bounded = overflow_bound(model, fixed, options, present, monitor);
  return found;
}

}  // namespace ketsweep::detail
