#include "controls/control_set.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <map>
#include <utility>

#include "core/failure.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {

namespace {

void check_guess(const Guess& guess, const Time& time) {
  std::visit(Overloaded{[](std::monostate) {}, [](double constant) { require_finite(constant, "the guess"); },
                        [&](const std::vector<double>& values) {
                          require_rows("the guess", values.size(), time);
                          for (const double value : values) require_finite(value, "a number of the guess");
                        },
                        [](Ramp line) {
                          require_finite({line.from, line.to}, "an end of the ramp");
                        },
                        [](Random noise) {
                          require_finite(noise.amplitude, "the random amplitude");
                          if (noise.amplitude < 0) refuse("the random amplitude {} is negative", noise.amplitude);
                        }},
             guess.form());
}

void check_stage(Lowpass stage) {
  if (!(stage.time > 0 && std::isfinite(stage.time))) refuse("lowpass is {}, but must be a positive time", stage.time);
}

void check_stage(const Response& stage) {
  constexpr std::size_t most_taps = 100'000;
  if (stage.taps.empty() || stage.taps.size() > most_taps)
    refuse("the response has {} numbers, but must have from 1 to {}", stage.taps.size(), most_taps);
  if (stage.every && !(*stage.every > 0 && std::isfinite(*stage.every)))
    refuse("every is {}, but must be a positive time", *stage.every);
  if (!stage.imaginary.empty() && stage.imaginary.size() != stage.taps.size())
    refuse("the response has {} taps, but {} imaginary parts", stage.taps.size(), stage.imaginary.size());
  if (!stage.imaginary.empty() && stage.quadrature.empty())
    refuse("complex taps act on a pair of controls, so `quadrature` must name the other one");
  for (const auto* part : {&stage.taps, &stage.imaginary})
    for (const double tap : *part) require_finite(tap, "a number of the response");
}

void check_stage(Gaussian stage) {
  if (!(stage.width > 0 && std::isfinite(stage.width)))
    refuse("gaussian is {}, but must be a positive time", stage.width);
  if (stage.delay && !(*stage.delay >= 0 && std::isfinite(*stage.delay)))
    refuse("delay is {}, but must be a time that is not negative", *stage.delay);
}

void check_stage(Hold /*stage*/) {}

void check_filter(const Filter& filter) {
  constexpr std::size_t most_stages = 16;
  if (filter.stages().size() > most_stages)
    refuse("has {} stages, and the limit is {}", filter.stages().size(), most_stages);
  for (const Filter::Stage& stage : filter.stages()) std::visit([](const auto& given) { check_stage(given); }, stage);
}

void check_basis(PulseBasis basis, int slices) {
  constexpr int most_harmonics = 200;
  if (basis.is_fourier) {
    if (basis.count < 0 || basis.count > most_harmonics)
      refuse("fourier is {}, but must be from 0 to {}", basis.count, most_harmonics);
    if (basis.size() > slices)
      refuse("{} harmonics need at least {} slices, and there are {}", basis.count, basis.size(), slices);
    return;
  }
  if (basis.count < 4) refuse("spline is {}, but a cubic spline takes at least 4", basis.count);
  if (basis.count > slices) refuse("there are more splines than slices: {} against {}", basis.count, slices);
}

/// The first and the last range become those numbers.
std::vector<Interval> with_ends(std::vector<Interval> ranges, Ends ends, std::size_t rows) {
  require_finite({ends.first, ends.last}, "an end");
  ranges.resize(rows, Interval(ranges.front()));
  for (const auto& [range, end] : {std::pair(&ranges.front(), ends.first), {&ranges.back(), ends.last}}) {
    if (end < range->lower || end > range->upper)
      refuse("the end {} lies outside [{}, {}], which `bounds` or the other end leave it", end, range->lower,
             range->upper);
    *range = {end, end};
  }
  return ranges;
}

/// The largest multiple that is no larger, give or take rounding.
double multiple_below(double number, double resolution) { return std::floor(number / resolution + 1e-6) * resolution; }

/// Rounding keeps limits that are themselves multiples of the resolution, so the others shrink to such.
void narrow_to_multiples(double resolution, std::vector<Interval>& ranges, std::optional<double>& slew, double dt) {
  if (!(resolution > 0 && std::isfinite(resolution))) refuse("is {}, but must be positive", resolution);
  for (Interval& range : ranges) {
    const Interval given = range;
    range = {-multiple_below(-given.lower, resolution), multiple_below(given.upper, resolution)};
    if (range.lower > range.upper)
      refuse("is {}, and has no multiple in [{}, {}], which `bounds` or `ends` ask for", resolution, given.lower,
             given.upper);
    range = {std::clamp(range.lower, given.lower, given.upper), std::clamp(range.upper, given.lower, given.upper)};
  }
  if (!slew || !(*slew > 0)) return;
  slew = multiple_below(*slew * dt, resolution) / dt;
  if (*slew == 0) refuse("is {}, which is more than `slew` lets the control change in one slice", resolution);
}

/// Follows the numbers that a pulse can have come to, row by row.
void check_slew(double slew, const std::vector<Interval>& ranges, double dt) {
  if (!(slew > 0 && std::isfinite(slew))) refuse("is {}, but must be a positive change for each unit of time", slew);
  Interval reached = ranges.front();
  for (std::size_t k = 1; k < ranges.size(); ++k) {
    const Interval next{reached.lower - slew * dt * (1 + 1e-13), reached.upper + slew * dt * (1 + 1e-13)};
    reached = {std::max(next.lower, ranges[k].lower), std::min(next.upper, ranges[k].upper)};
    if (reached.lower > reached.upper)
      refuse(
          "is {}, so row {} of the pulse can only lie in [{:.9g}, {:.9g}], but its `ends` or `bounds` ask for [{:.9g}, "
          "{:.9g}]",
          slew, k, next.lower, next.upper, ranges[k].lower, ranges[k].upper);
  }
}

}  // namespace

void check_column_name(const std::string& name, const char* noun) {
  const auto is_control_code = [](char c) { return static_cast<unsigned char>(c) < ' '; };
  if (name.empty() || name.front() == ' ' || name.back() == ' ' ||
      std::any_of(name.begin(), name.end(), is_control_code))
    refuse("a {} needs a name on one line, with no space at either end", noun);
  if (name == "time") refuse("a {} cannot be called \"time\": that is the first column of a pulse", noun);
}

void ControlSet::add(const Control& given, const std::function<std::vector<std::string>()>& names_of_parts) {
  const std::string key = "control." + given.name;
  under_key(key + ".name", [&] { check_column_name(given.name, "control"); });
  under_key(key + ".guess", [&] { check_guess(given.guess, time_); });
  under_key(key + ".filter", [&] { check_filter(given.filter); });
  if (given.basis) under_key(key + ".basis", [&] { check_basis(*given.basis, static_cast<int>(rows())); });
  struct Shared {
    Guess guess;
    std::vector<Interval> ranges;
    std::vector<double> shape;
    Filter filter;
  };
  std::vector<Interval> ranges = under_key(key + ".bounds", [&] { return sample_bounds(given, time_); });
  Interval widest = ranges.front();
  for (const Interval range : ranges)
    widest = {std::min(widest.lower, range.lower), std::max(widest.upper, range.upper)};
  if (given.ends) ranges = under_key(key + ".ends", [&] { return with_ends(ranges, *given.ends, rows()); });
  std::optional<double> slew = given.slew;
  if (given.resolution)
    under_key(key + ".resolution", [&] { narrow_to_multiples(*given.resolution, ranges, slew, dt()); });
  if (ranges.size() == 1) widest = ranges.front();
  if (slew) under_key(key + ".slew", [&] { check_slew(*slew, ranges, dt()); });
  const auto shared = std::make_shared<const Shared>(
      Shared{given.guess, std::move(ranges),
             under_key(key + ".shape", [&] { return sample_shape(given.shape, time_); }), given.filter});
  for (const std::string& name : names_of_parts()) {
    under_key(key + ".name", [&] {
      if (!taken_.insert(name).second) refuse("two controls are called \"{}\"", name);
    });
    list_.push_back({name, key, shared->guess, shared->shape, given.basis.value_or(PulseBasis()), shared->ranges,
                     shared->filter, slew, given.ends, given.resolution, shared});
    bounds_.add(widest);
  }
}

// Separate controls pair up by their sites, and one that is not separate has none.
void ControlSet::add_bound(const Bound& bound) {
  require_finite(bound.amplitude, "the amplitude");
  if (bound.amplitude <= 0) refuse("the range is empty: the amplitude is {}, but must be positive", bound.amplitude);
  if (bound.controls.empty()) refuse("`controls` is empty, but must name at least one");
  std::map<std::string, std::vector<std::size_t>> by_sites;
  for (const std::string& name : bound.controls)
    for (const std::size_t m : named(name)) by_sites[list_[m].name.substr(name.size())].push_back(m);
  for (const auto& [sites, controls] : by_sites) {
    const ControlField& first = list_[controls.front()];
    if (controls.size() != bound.controls.size())
      refuse(
          "\"{}\" has no partner on its sites: the controls of a bound must be separate on the same sites, or none of "
          "them",
          first.name);
    for (const std::size_t m : controls)
      if (list_[m].basis != first.basis)
        refuse("\"{}\" and \"{}\" share a bound, so they need the same basis", first.name, list_[m].name);
    for (const std::size_t m : controls)
      if (list_[m].resolution)
        refuse("\"{}\" has a `resolution`, and rounding could take it past this bound; give it `bounds`",
               list_[m].name);
    // Coefficients within the bound keep the fields within it only if the shapes scale both alike, or towards zero.
    const auto shaped_otherwise = [&](std::size_t m) { return list_[m].shape != first.shape; };
    const auto anchored = [&](std::size_t m) {
      return std::ranges::any_of(list_[m].ranges, [](Interval range) { return range.lower > 0 || range.upper < 0; }) ||
             std::holds_alternative<std::vector<double>>(list_[m].guess.form());
    };
    if (first.basis.size() > 0 && std::any_of(controls.begin(), controls.end(), shaped_otherwise) &&
        std::any_of(controls.begin(), controls.end(), anchored))
      refuse(
          "splines that share a bound need the same shape, if a guess is given slice by slice or a range leaves out 0");
    bounds_.add_disc(controls, bound.amplitude);
  }
}

void ControlSet::place_bounds_on_slices() {
  const auto varying =
      std::ranges::find_if(list_, [](const ControlField& control) { return control.ranges.size() > 1; });
  if (varying == list_.end()) return;
  on_slices_.reserve(rows());
  for (std::size_t k = 0; k < rows(); ++k) {
    std::vector<Interval> boxes = bounds_.boxes();
    for (std::size_t m = 0; m < size(); ++m)
      if (list_[m].ranges.size() > 1) boxes[m] = list_[m].ranges[k];
    on_slices_.push_back(under_key(varying->key + ".bounds", [&] { return bounds_.with_boxes(std::move(boxes)); }));
  }
}

std::vector<double> joined_rows(const Fields& rows) {
  std::vector<double> numbers;
  for (const auto& row : rows) numbers.insert(numbers.end(), row.begin(), row.end());
  return numbers;
}

Fields rows_of(std::span<const double> numbers, std::size_t width) {
  Fields rows;
  for (; !numbers.empty(); numbers = numbers.subspan(width)) rows.emplace_back(numbers.data(), numbers.data() + width);
  return rows;
}

std::vector<std::string> ControlSet::names() const {
  std::vector<std::string> all;
  all.reserve(size());
  for (const ControlField& control : list_) all.push_back(control.name);
  return all;
}

std::vector<std::size_t> ControlSet::named(const std::string& name) const {
  std::vector<std::size_t> found;
  for (std::size_t m = 0; m < size(); ++m)
    if (list_[m].key == "control." + name) found.push_back(m);
  for (std::size_t m = 0; m < size() && found.empty(); ++m)
    if (list_[m].name == name) found.push_back(m);
  if (found.empty()) refuse("no control is called \"{}\"; the controls are {}", name, fmt::join(names(), ", "));
  return found;
}

std::vector<std::size_t> ControlSet::named(const std::vector<std::string>& names) const {
  std::set<std::size_t> found;
  for (const std::string& name : names)
    for (const std::size_t m : named(name))
      if (!found.insert(m).second) refuse("the control \"{}\" is named twice", list_[m].name);
  return {found.begin(), found.end()};
}

Fields ControlSet::guess(std::uint64_t seed, const Fields& defaults) const {
  Fields fields(rows(), std::vector<double>(size()));
  for (std::size_t m = 0; m < size(); ++m) {
    RandomStream stream(seed, RandomUse::guess, m);
    for (std::size_t k = 0; k < rows(); ++k) {
      fields[k][m] = std::visit(
          Overloaded{[&](std::monostate) { return defaults[k][m]; }, [](double constant) { return constant; },
                     [&](const std::vector<double>& values) { return values[k]; },
                     [&](Ramp line) { return line.from + (line.to - line.from) * time_.share_at(k); },
                     [&](Random noise) { return noise.amplitude * stream.symmetric(); }},
          list_[m].guess.form());
      if (!std::holds_alternative<std::vector<double>>(list_[m].guess.form())) fields[k][m] *= shape(k, m);
    }
  }
  return fields;
}

bool ControlSet::is_rounded() const {
  return std::ranges::any_of(list_, [](const ControlField& own) { return own.resolution.has_value(); });
}

// Each number goes down or up, whichever keeps the area so far. The slew always leaves one of the two.
Fields ControlSet::rounded(Fields fields) const {
  for (std::size_t m = 0; m < size(); ++m) {
    const double resolution = list_[m].resolution.value_or(0);
    const double most_change = list_[m].slew.value_or(HUGE_VAL) * dt();
    double owed = 0;
    for (std::size_t k = 0; k < fields.size() && resolution > 0; ++k) {
      const double given = fields[k][m];
      // A constant stays one, and so does what never changes.
      double wanted = list_[m].basis == Constant{} || shape(k, m) == 0 ? given : given + owed;
      if (k > 0) wanted = std::clamp(wanted, fields[k - 1][m] - most_change, fields[k - 1][m] + most_change);
      wanted = std::min(std::max(wanted, multiple_below(given, resolution)), -multiple_below(-given, resolution));
      const Interval range = bounds(k).boxes()[m];
      fields[k][m] = std::clamp(multiple_below(wanted + resolution / 2, resolution), range.lower, range.upper);
      owed += given - fields[k][m];
    }
  }
  return fields;
}

Fields ControlSet::fields_of(const Pulse& pulse) const {
  const auto own = names();
  if (!std::is_permutation(own.begin(), own.end(), pulse.controls.begin(), pulse.controls.end()))
    refuse("the pulse has the controls [{}], but the problem has [{}]", fmt::join(pulse.controls, ", "),
           fmt::join(own, ", "));
  if (pulse.fields.size() != rows())
    refuse("the pulse has {} rows, but the problem has {}", pulse.fields.size(), describe_rows(time_));
  if (!(std::abs(pulse.duration - time_.duration) <= 1e-9 * time_.duration))
    refuse("the pulse lasts {}, but the problem's duration is {}", pulse.duration, time_.duration);

  Fields fields(rows(), std::vector<double>(own.size()));
  for (std::size_t column = 0; column < own.size(); ++column) {
    const auto m = static_cast<std::size_t>(std::find(own.begin(), own.end(), pulse.controls[column]) - own.begin());
    for (std::size_t k = 0; k < rows(); ++k) {
      if (pulse.fields[k].size() != own.size())
        refuse("row {} of the pulse has {} numbers for {} controls", k, pulse.fields[k].size(), own.size());
      require_finite(fields[k][m] = pulse.fields[k][column], "a field of the pulse");
    }
  }
  return fields;
}

}  // namespace ketsweep::detail
