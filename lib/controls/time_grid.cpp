#include "controls/time_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

// Cuts that are closer than this share of a slice are one.
constexpr double same_time = 1e-10;

[[noreturn]] void refuse_steps() {
  throw TooLarge(fmt::format("time: the formulas, the filters and the tail need more than {} steps. Are their "
                             "frequencies and times in the units of the duration? "
                             "A rotating frame has no carriers, and time.substeps sets the steps by hand",
                             TimeGrid::most_steps),
                 "time");
}

/// The shares of a slice at which delays end, from 0 on, and then 1.
std::vector<double> shares_of(const std::vector<double>& delays, double dt) {
  std::vector<double> all{0, 1};
  for (const double delay : delays)
    if (const double share = delay / dt - std::floor(delay / dt); share < 1 - same_time) all.push_back(share);
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end(), [](double a, double b) { return b - a < same_time; }), all.end());
  return all;
}

}  // namespace

TimeGrid::TimeGrid(const Time& time, const Course& course, const Resolution& resolution)
    : dt_(time.duration / time.slices),
      slices_(static_cast<std::size_t>(time.slices)),
      substeps_(static_cast<std::size_t>(std::max(time.substeps, 1))),
      is_named_(time.substeps > 0),
      tail_(course.tail),
      mean_length_(dt_ / static_cast<double>(substeps_)) {
  const bool jumps_inside = shares_of(course.delays, mean_length_).size() > 2;
  const bool needs_parts = course.varies || course.integrates || resolution.looks_inside;
  is_approximate_ = needs_parts || (is_named_ && jumps_inside);
  if (tail_ == 0 && (is_named_ || !(needs_parts || jumps_inside))) return;
  is_named_ ? add_named_steps() : add_continuous_steps(course, resolution);
  mean_length_ = (time.duration + tail_) / static_cast<double>(list_.size());
  if (course.turns_frame) {
    // A draft is as good on each of them as on a step of the tail.
    frame_steps_ = std::max<std::size_t>((list_.size() - steps_before(time.duration)) / node_count_, 1);
    const double length = frame_compression * tail_ / static_cast<double>(frame_steps_);
    for (std::size_t i = 0; i < frame_steps_; ++i) add_step({time.duration + tail_, length, 0, slices_});
  }
  edges_.resize(slices_ + 1, list_.size());
}

void TimeGrid::add_step(Step step) {
  if (list_.size() == most_steps) refuse_steps();
  // Engines cross steps of the very same length together.
  if (!list_.empty() && std::abs(step.length - list_.back().length) < same_time * step.length)
    step.length = list_.back().length;
  has_equal_steps_ = has_equal_steps_ && (list_.empty() || step.length == list_.back().length);
  step.weight += std::exchange(next_weight_, 0);
  edges_.resize(step.slice + 1, list_.size());
  list_.push_back(step);
}

void TimeGrid::add_named_steps() {
  const double after = std::ceil(tail_ / mean_length_ - same_time);
  if (after > most_steps) refuse_steps();
  tail_ = after * mean_length_;
  for (std::size_t j = 0; j < slices_ * substeps_ + static_cast<std::size_t>(after); ++j)
    add_step({static_cast<double>(j) * mean_length_, mean_length_, 0, std::min(j / substeps_, slices_)});
}

void TimeGrid::add_continuous_steps(const Course& course, const Resolution& resolution) {
  // After so many of its times a low pass has settled to rounding.
  constexpr double settled = 40;
  node_count_ = course.varies ? 2 : 1;
  const double end = dt_ * static_cast<double>(slices_) + tail_;
  const auto add_between_jumps = [&](double from, double to, std::size_t slice) {
    std::vector<double> cuts(std::ranges::upper_bound(course.cuts, from), std::ranges::lower_bound(course.cuts, to));
    // A low pass changes fastest just after a jump, so the intervals double from there.
    if (!course.lowpass_times.empty()) {
      const auto [fastest, slowest] = std::ranges::minmax(course.lowpass_times);
      for (double since = std::max(fastest, same_time * dt_); since < std::min((to - from) / 2, settled * slowest);
           since *= 2)
        cuts.push_back(from + since);
    }
    std::ranges::sort(cuts);
    for (const double cut : cuts)
      if (std::min(cut - from, to - cut) > same_time * dt_)
        add_interval(std::exchange(from, cut), cut, slice, course, resolution);
    const double repeated = add_periods(from, to, slice, course, resolution);
    if (repeated == from || to - repeated > same_time * dt_) add_interval(repeated, to, slice, course, resolution);
  };
  const std::vector<double> shares = shares_of(course.delays, dt_);
  const double last_jump =
      dt_ * static_cast<double>(slices_) + (course.delays.empty() ? 0 : std::ranges::max(course.delays));
  double from = 0;
  for (std::size_t k = 0; k < slices_ || from < std::min(last_jump, end) - same_time * dt_; ++k) {
    for (std::size_t i = 1; i < shares.size() && (k < slices_ || from < end - same_time * dt_); ++i) {
      const double to = std::min((static_cast<double>(k) + shares[i]) * dt_, end);
      add_between_jumps(std::exchange(from, to), to, std::min(k, slices_));
    }
  }
  if (end - from > same_time * dt_) add_between_jumps(from, end, slices_);
}

double TimeGrid::add_periods(double from, double to, std::size_t slice, const Course& course,
                             const Resolution& resolution) {
  if (course.period == 0 || course.integrates || resolution.looks_inside || slice == slices_) return from;
  const double repeats = std::floor((to - from) / course.period * (1 + 1e-13));
  if (repeats < 2) return from;
  const std::size_t first = list_.size();
  add_interval(from, from + course.period, slice, course, resolution);
  const std::size_t count = list_.size() - first;
  if (repeats * static_cast<double>(count) > most_steps) refuse_steps();
  periods_.push_back({first, first + count, static_cast<std::size_t>(repeats)});
  for (std::size_t turn = 1; turn < periods_.back().repeats; ++turn) {
    for (std::size_t i = first; i < first + count; ++i) {
      Step later = list_[i];
      later.start += static_cast<double>(turn) * course.period;
      add_step(later);
    }
  }
  return from + repeats * course.period;
}

std::size_t TimeGrid::repeated_steps() const {
  std::size_t count = 0;
  for (const auto [first, end, repeats] : periods_) count += (repeats - 1) * (end - first);
  return is_folded_ ? 0 : count;
}

TimeGrid TimeGrid::folded() const {
  TimeGrid grid = *this;
  grid.is_folded_ = true;
  grid.list_ = std::vector<Step>();
  grid.edges_.clear();
  std::size_t next = 0;
  const auto copy_until = [&](std::size_t end) {
    while (next < end) grid.add_step(list_[next++]);
  };
  for (Period& period : grid.periods_) {
    const std::size_t count = period.end - period.first;
    copy_until(period.end);
    next += (period.repeats - 1) * count;
    period = {grid.list_.size() - count, grid.list_.size(), period.repeats};
  }
  copy_until(list_.size());
  grid.edges_.resize(slices_ + 1, grid.list_.size());
  return grid;
}

void TimeGrid::add_interval(double from, double to, std::size_t slice, const Course& course,
                            const Resolution& resolution) {
  constexpr double shortest_interval = 1e-8;
  constexpr std::array<double, 4> boole{7.0 / 22.5, 32.0 / 22.5, 12.0 / 22.5, 32.0 / 22.5};
  const double span = to - from;
  if (span > shortest_interval * dt_ && course.is_smooth && !course.is_smooth(from, to)) {
    add_interval(from, from + span / 2, slice, course, resolution);
    return add_interval(from + span / 2, to, slice, course, resolution);
  }
  const bool integrates = (course.integrates || resolution.looks_inside) && slice < slices_;
  const double group = integrates ? boole.size() : 1;
  const double parts =
      integrates || course.varies
          ? group *
                std::ceil(resolution.fineness * std::max(1.0, std::max(resolution.rate, course.rate) * span / group) -
                          same_time)
          : 1;
  if (!(parts * static_cast<double>(node_count_) + static_cast<double>(list_.size()) <= most_steps)) refuse_steps();
  const double length = span / parts;
  for (std::size_t part = 0; part < static_cast<std::size_t>(parts); ++part) {
    for (std::size_t half = 0; half < node_count_; ++half)
      add_step({from + static_cast<double>(part) * length, length / static_cast<double>(node_count_),
                integrates && half == 0 ? boole[part % boole.size()] * length : 0, slice});
    if (integrates && part % boole.size() == boole.size() - 1) next_weight_ = boole[0] * length;
  }
}

std::span<const Slice> TimeGrid::of_one_length(std::span<const Slice> steps) const {
  if (has_equal_steps_) return steps;
  return {steps.begin(),
          std::ranges::find_if(steps, [&](Slice step) { return length(step.index) != length(steps[0].index); })};
}

std::size_t TimeGrid::steps_before(double time) const {
  if (list_.empty())
    return static_cast<std::size_t>(std::min(std::ceil(time / mean_length_ - same_time), static_cast<double>(steps())));
  return static_cast<std::size_t>(std::ranges::lower_bound(list_, time - same_time * dt_, {}, &Step::start) -
                                  list_.begin());
}

double TimeGrid::weight(std::size_t edge, bool on_slices) const {
  if (!on_slices && !is_named_ && !list_.empty()) return edge < list_.size() ? list_[edge].weight : next_weight_;
  const std::size_t slice = slices_before(edge);
  return edge != edge_of(slice) ? 0 : slice == 0 || slice == slices_ ? dt_ / 2 : dt_;
}

TimeGrid::Node TimeGrid::node(std::size_t step, std::size_t which) const {
  constexpr double offset = std::numbers::sqrt3 / 6;
  if (list_.empty()) return {(static_cast<double>(step) + 0.5) * mean_length_, 1};
  const Step& own = list_[step];
  if (node_count_ == 1) return {own.start + own.length / 2, 1};
  return {own.start + 2 * own.length * (which == 0 ? 0.5 - offset : 0.5 + offset),
          which == step % 2 ? 0.5 + 2 * offset : 0.5 - 2 * offset};
}

}  // namespace ketsweep::detail
