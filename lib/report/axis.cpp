#include "report/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {
namespace {

/// The least of 1, 2, 5, 10, ... times a power of ten that is at least `size`.
double round_step(double size) {
  const double unit = std::pow(10.0, std::floor(std::log10(size)));
  for (const double factor : {1, 2, 5})
    if (factor * unit >= size * (1 - 1e-9)) return factor * unit;
  return 10 * unit;
}

Axis axis_in_steps(double lower, double upper, double step) {
  Axis axis{lower, upper};
  const double first = std::ceil(lower / step - 1e-9);
  for (int i = 0; i < 12 && (first + i) * step <= upper + 1e-9 * step; ++i) {
    const double value = (first + i) * step + 0.0;  // never -0
    const double size = std::abs(value);
    std::string label = size < 1e6 ? fmt::format("{:.10g}", value) : fmt::format("{:.5g}", value);
    if (label.front() == '-') label.replace(0, 1, "\u2212");
    axis.ticks.push_back({value, label});
  }
  return axis;
}

}  // namespace

double Axis::share(double value) const {
  const double part = logarithmic ? std::log(std::max(value, lower) / lower) / std::log(upper / lower)
                                  : (value - lower) / (upper - lower);
  return part > 0 ? std::min(part, 1.0) : 0;
}

Axis horizontal_axis(double lower, double upper, bool whole_numbers) {
  constexpr double letters_across = 32;
  for (double intervals = 7;; --intervals) {
    const double step = std::max(round_step((upper - lower) / intervals), whole_numbers ? 1.0 : 0.0);
    Axis axis = axis_in_steps(lower, upper, step);
    const auto fits = [&](const Axis::Tick& tick) {
      return static_cast<double>(tick.label.size() + 1) <= letters_across * step / (upper - lower);
    };
    if (intervals <= 2 || std::all_of(axis.ticks.begin(), axis.ticks.end(), fits)) return axis;
  }
}

Axis vertical_axis(double lower, double upper) {
  // A curve that is flat to rounding is shown as flat.
  const double size = std::max(std::abs(lower), std::abs(upper));
  const double margin = upper - lower > 1e-7 * size ? 0.06 * (upper - lower) : size > 0 ? 0.5 * size : 1;
  return axis_in_steps(lower - margin, upper + margin, round_step((upper - lower + 2 * margin) / 5.5));
}

Axis logarithmic_axis(double lower, double upper) {
  const auto first = static_cast<int>(std::floor(std::log10(std::clamp(lower, 1e-150, 1e150)) - 0.05));
  const auto last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(std::clamp(upper, 1e-150, 1e150)))));
  Axis axis{std::pow(10.0, first), std::pow(10.0, last), true};
  for (int power = last; power >= first; power -= (last - first + 7) / 8) {
    const double value = std::pow(10.0, power);
    axis.ticks.push_back({value, power == 0 ? "1" : fmt::format("1e{}{}", power < 0 ? "\u2212" : "", std::abs(power))});
  }
  return axis;
}

Axis logarithmic_across(double lower, double upper) {
  Axis axis = logarithmic_axis(lower, upper);
  axis.lower = lower;
  axis.upper = upper;
  std::erase_if(axis.ticks,
                [&](const Axis::Tick& tick) { return tick.value < 0.999 * lower || tick.value > 1.001 * upper; });
  if (axis.ticks.size() < 2)
    axis.ticks = {{lower, fmt::format("{:.3g}", lower)}, {upper, fmt::format("{:.3g}", upper)}};
  return axis;
}

}  // namespace ketsweep::detail
