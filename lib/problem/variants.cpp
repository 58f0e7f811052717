#include "problem/variants.hpp"

#include <algorithm>
#include <cmath>

#include "core/failure.hpp"

namespace ketsweep::detail {

namespace {

/// Puts zeros between the taps of each response.
void spread_taps(Problem& problem, int factor) {
  for (Control& control : problem.system.controls) {
    auto* response = std::get_if<Response>(&control.filter);
    if (response == nullptr) continue;
    std::vector<double> taps(response->taps.size() * factor);
    for (std::size_t i = 0; i < response->taps.size(); ++i) taps[i * factor] = response->taps[i];
    response->taps = std::move(taps);
  }
}

/// Of a Guess, a Limit or a DriveField. Null if it has another form.
template <class Holder>
const std::vector<double>* list_in(const Holder& holder) {
  return std::get_if<std::vector<double>>(&holder.form());
}

template <class Holder>
void repeat_list(Holder& holder, int times) {
  if (const auto* list = list_in(holder)) holder = repeated(*list, times);
}

/// `share` is negative for a lower limit.
Limit widened(const Limit& limit, double share) {
  const auto moved = [&](double number) { return number + share * std::abs(number); };
  return std::visit(
      Overloaded{[](std::monostate) { return Limit(); }, [&](double number) { return Limit(moved(number)); },
                 [&](Ramp line) {
                   return Limit(Ramp{moved(line.from), moved(line.to)});
                 },
                 [&](std::vector<double> numbers) {
                   std::ranges::transform(numbers, numbers.begin(), moved);
                   return Limit(std::move(numbers));
                 }},
      limit.form());
}

}  // namespace

Problem spelt_out(Problem problem) {
  for (Control& control : problem.system.controls) {
    const std::optional<Interval> bounds = std::exchange(control.bounds, std::nullopt);
    if (!bounds) continue;
    if (control.lower.form().index() + control.upper.form().index() > 0)
      under_key("control." + control.name + ".bounds",
                [] { refuse("`bounds` cannot stand beside `lower` or `upper`: keep one form"); });
    control.lower = bounds->lower;
    control.upper = bounds->upper;
  }
  for (Member& member : problem.ensemble) {
    auto place = member.linked.begin();
    for (auto& [name, factors] : std::exchange(member.scale, {}))
      place = member.linked.insert(place, {{name}, std::move(factors)}) + 1;
  }
  return problem;
}

Problem lasting(Problem problem, double duration) {
  problem.time.duration = duration;
  return problem;
}

Problem with_finer_steps(Problem problem, int factor) {
  spread_taps(problem, factor);
  for (Drive& drive : problem.system.drives)
    if (const auto* samples = list_in(drive.field); samples != nullptr && std::ssize(*samples) > problem.time.slices)
      repeat_list(drive.field, factor);
  problem.time.substeps *= factor;
  return problem;
}

Problem with_finer_slices(Problem problem, int factor) {
  spread_taps(problem, factor);
  for (Drive& drive : problem.system.drives) repeat_list(drive.field, factor);
  for (Control& control : problem.system.controls) {
    repeat_list(control.guess, factor);
    repeat_list(control.lower, factor);
    repeat_list(control.upper, factor);
    if (auto* shape = std::get_if<std::vector<double>>(&control.shape)) *shape = repeated(*shape, factor);
  }
  problem.time.slices *= factor;
  return problem;
}

bool has_lists(const Problem& problem) {
  const auto in_control = [](const Control& control) {
    return list_in(control.guess) != nullptr || list_in(control.lower) != nullptr ||
           list_in(control.upper) != nullptr || std::holds_alternative<std::vector<double>>(control.shape) ||
           std::holds_alternative<Response>(control.filter);
  };
  return std::ranges::any_of(problem.system.controls, in_control) ||
         std::ranges::any_of(problem.system.drives, [](const Drive& drive) { return list_in(drive.field) != nullptr; });
}

Problem with_wider_bounds(Problem problem, double share) {
  for (Bound& bound : problem.bounds) bound.amplitude *= 1 + share;
  for (Control& control : problem.system.controls) {
    control.lower = widened(control.lower, -share);
    control.upper = widened(control.upper, share);
  }
  return problem;
}

}  // namespace ketsweep::detail
