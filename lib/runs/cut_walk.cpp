#include "runs/cut_walk.hpp"

#include <algorithm>
#include <utility>

#include "planning/cut_brim.hpp"
#include "problem/cuts.hpp"

namespace ketsweep::detail {
namespace {

constexpr double fall_between_cuts = 3;
// Beyond so many rows a pass takes many seconds, and the walk ends once it is clear whether the target is met.
constexpr double rows_of_dear_cut = 0x1p20;
// Cuts of up to so many rows may reach across the gaps. Otherwise the states beyond those are tried on a low cut of
// about so many, and what they change there counts so many times.
constexpr double rows_across_gaps = 0x1p16;
constexpr double rows_under_shell = 0x1p14;
constexpr double margin_on_shell = 3;

bool soon_spans_gaps(const Model& model, const Resolution& resolution) {
  for (int grade = resolution.cut;; ++grade) {
    const std::optional<Cuts::Cut> cut = model.cuts->at(model, resolution.pulse, grade);
    if (!cut || cut->spans_gaps || cut->is_complete) return cut.has_value();
    if (cut->space.reduced_dimension() > rows_across_gaps) return false;
  }
}

/// Of the value, and the largest of any figure.
struct CutChange {
  CutChange() = default;
  CutChange(const Figures& before, const Figures& after, double factor = 1)
      : value(factor * std::abs(after.numbers.front() - before.numbers.front())),
        figures(factor * largest_change(before.numbers, after.numbers)) {}

  double value = 0;
  double figures = 0;
};

}  // namespace

StepWalk walk_cuts(const Model& model, Resolution resolution, double tolerance, const Measurement& measure) {
  StepWalk walk;
  Figures last;
  CutChange last_change;
  std::optional<CutChange> of_shell;
  // The cut before the last costs a fraction of it, and has more on its brim.
  const auto brim_below = [&] {
    return weight_on_brim(Model(*model.problem, model, walk.samples.end()[-2].resolution), resolution.pulse);
  };
  for (resolution.cut = 0;; ++resolution.cut) {
    const std::optional<Cuts::Cut> cut = model.cuts->at(model, resolution.pulse, resolution.cut);
    if (!cut) break;
    Model finer(*model.problem, model, resolution);
    const double rows = cut->space.reduced_dimension();
    std::optional<Figures> with_shell;
    if (!of_shell && (cut->is_roomy || rows > rows_under_shell) && !soon_spans_gaps(model, resolution)) {
      finer.work_in(model.cuts->with_far_shell(model, resolution.pulse, resolution.cut));
      with_shell = measure(finer);
      finer.work_in(cut->space);
    }
    const Figures before = std::exchange(last, measure(finer));
    if (with_shell) of_shell.emplace(last, *with_shell, margin_on_shell);
    walk.samples.push_back({resolution, last.numbers.front()});
    if (cut->is_complete) {
      walk.error = 0;
      return walk;
    }
    if (walk.samples.size() == 1) continue;
    const CutChange change(before, last);
    const CutChange earlier = std::exchange(last_change, change);
    const CutChange beyond_gaps = cut->spans_gaps ? CutChange() : of_shell.value_or(CutChange());
    walk.error = error_after(earlier.value, change.value, fall_between_cuts) + beyond_gaps.value;
    if (walk.samples.size() < 3 || last.is_exploited || !(cut->spans_gaps || of_shell)) continue;
    const double unsettled = error_after(earlier.figures, change.figures, fall_between_cuts);
    const bool is_dear = rows > rows_of_dear_cut;
    if (unsettled + beyond_gaps.figures <= std::max({tolerance, last.enough, is_dear ? last.room : 0}) &&
        brim_below() <= heaviest_brim)
      return walk;
    if (is_dear && unsettled < beyond_gaps.figures / 2) break;
  }
  if (walk.samples.size() < 3)
    throw TooLarge("system.spins: the basis states that are low in energy are too many", "system.spins");
  walk.falls_short = true;
  if (const double brim = brim_below(); brim > heaviest_brim)
    walk.error += brim * std::max(std::abs(walk.samples.back().value), 1.0);
  return walk;
}

}  // namespace ketsweep::detail
