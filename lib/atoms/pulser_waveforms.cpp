#include "atoms/pulser_waveforms.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "atoms/program.hpp"
#include "formats/spelling.hpp"

namespace ketsweep::detail {
namespace {

/// at(x) for x from 0 on the first sample to 1 on the last.
template <class Shape>
std::vector<double> from_end_to_end(std::size_t count, const Shape& at) {
  std::vector<double> samples(count);
  for (std::size_t i = 0; i < count; ++i)
    samples[i] = at(count > 1 ? static_cast<double>(i) / static_cast<double>(count - 1) : 0.5);
  return samples;
}

template <class Shape>
std::vector<double> window_with_area(const JsonNode& waveform, std::size_t count, const Shape& at) {
  std::vector<double> samples = from_end_to_end(count, [&](double x) { return std::max(at(x), 0.0); });
  const double sum = std::accumulate(samples.begin(), samples.end(), 0.0);
  if (!(sum > 1e-12)) waveform.fail("is too short to have an area");
  const double factor = waveform["area"].number() / (sum * nanosecond);
  for (double& sample : samples) sample *= factor;
  return samples;
}

/// The slopes of the cubic pieces that keep monotonic data monotonic (Fritsch and Butland, SIAM J. Sci. Stat. Comput.
/// 5, 300 (1984)), with a rule on three points at either end.
std::vector<double> monotonic_slopes(const std::vector<double>& x, const std::vector<double>& y) {
  const std::size_t last = x.size() - 1;
  const auto width = [&](std::size_t k) { return x[k + 1] - x[k]; };
  const auto rise = [&](std::size_t k) { return (y[k + 1] - y[k]) / width(k); };
  std::vector<double> slopes(x.size(), rise(0));
  for (std::size_t k = 1; k < last; ++k) {
    const double before = 2 * width(k) + width(k - 1);
    const double after = width(k) + 2 * width(k - 1);
    slopes[k] = rise(k - 1) * rise(k) > 0 ? (before + after) / (before / rise(k - 1) + after / rise(k)) : 0;
  }
  const auto at_end = [&](std::size_t outer, std::size_t inner) {
    const double slope =
        ((2 * width(outer) + width(inner)) * rise(outer) - width(outer) * rise(inner)) / (width(outer) + width(inner));
    if (slope * rise(outer) <= 0) return 0.0;
    return rise(outer) * rise(inner) <= 0 && std::abs(slope) > 3 * std::abs(rise(outer)) ? 3 * rise(outer) : slope;
  };
  if (last > 1) slopes.front() = at_end(0, 1);
  if (last > 1) slopes.back() = at_end(last - 1, last - 2);
  return slopes;
}

std::vector<double> interpolated(const JsonNode& waveform, std::size_t count) {
  const std::vector<double> y = waveform["values"].numbers();
  if (y.size() < 2) waveform["values"].fail("needs two numbers at least");
  const auto given = waveform.find("times");
  const std::vector<double> x =
      given ? given->numbers() : from_end_to_end(y.size(), [](double share) { return share; });
  const auto is_no_step = [](double a, double b) { return b - a < 1e-12; };
  if (x.size() != y.size() || x.front() < 0 || x.back() > 1 || std::ranges::adjacent_find(x, is_no_step) != x.end())
    waveform["times"].fail("must rise from 0 to 1 at most, with one for each value");
  const std::vector<double> slopes = monotonic_slopes(x, y);
  const auto range = std::ranges::minmax(y);
  return from_end_to_end(count, [&](double at) {
    const auto k = static_cast<std::size_t>(std::upper_bound(x.begin() + 1, x.end() - 1, at) - x.begin()) - 1;
    const double width = x[k + 1] - x[k];
    const double s = (at - x[k]) / width;
    const double rise = y[k + 1] - y[k];
    const double bend = (1 - s) * (width * slopes[k] - rise) - s * (width * slopes[k + 1] - rise);
    return std::clamp(y[k] + s * rise + s * (1 - s) * bend, range.min, range.max);
  });
}

std::vector<double> joined_waveforms(const JsonNode& list) {
  std::vector<double> samples;
  for (const JsonNode& part : list.items()) {
    std::ranges::copy(pulser_samples(part), std::back_inserter(samples));
    if (samples.size() > longest_sequence)
      list.fail(fmt::format("last longer than the limit of {} ns", longest_sequence));
  }
  return samples;
}

}  // namespace

std::size_t nanoseconds_in(const JsonNode& node) {
  const double time = node.number();
  if (time < 0 || time > longest_sequence)
    node.fail(fmt::format("is {}, but must be from 0 to {} ns", time, longest_sequence));
  return static_cast<std::size_t>(time);
}

std::vector<double> pulser_samples(const JsonNode& waveform, std::optional<std::size_t> duration) {
  const std::string kind = waveform["kind"].text();
  if (kind == "custom" || kind == "composite") {
    std::vector<double> samples =
        kind == "custom" ? waveform["samples"].numbers() : joined_waveforms(waveform["waveforms"]);
    if (duration && *duration != samples.size())
      waveform.fail(
          fmt::format("lasts {} ns, but its pulse and the channel's clock need {}", samples.size(), *duration));
    return samples;
  }
  if (kind.ends_with("_max")) waveform.fail("has no duration yet; write the sequence that build() returns");
  const std::size_t count = duration.value_or(nanoseconds_in(waveform["duration"]));
  if (kind == "constant") return std::vector(count, waveform["value"].number());
  if (kind == "interpolated") return interpolated(waveform, count);
  if (kind == "ramp") {
    const Ramp line{waveform["start"].number(), waveform["stop"].number()};
    return from_end_to_end(count, [&](double x) { return std::lerp(line.from, line.to, x); });
  }
  if (kind == "blackman")
    return window_with_area(waveform, count, [](double x) {
      return 0.42 - 0.5 * std::cos(2 * std::numbers::pi * x) + 0.08 * std::cos(4 * std::numbers::pi * x);
    });
  if (kind != "kaiser")
    waveform["kind"].fail(fmt::format(
        "is {}, but must be constant, ramp, blackman, kaiser, interpolated, custom or composite", excerpt(kind)));
  const double beta = waveform.number_or("beta", 14);
  if (beta < 0 || beta > 500) waveform["beta"].fail(fmt::format("is {}, but must be from 0 to 500", beta));
  return window_with_area(waveform, count, [&](double x) {
    return std::cyl_bessel_i(0.0, 2 * beta * std::sqrt(x * (1 - x))) / std::cyl_bessel_i(0.0, beta);
  });
}

}  // namespace ketsweep::detail
