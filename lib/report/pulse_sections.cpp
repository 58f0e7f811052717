#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/amplitude_spectrum.hpp"
#include "report/html.hpp"
#include "report/sections.hpp"

namespace ketsweep::detail {
namespace {

/// The more panels, the smaller each, and the fewer points it needs.
std::size_t columns_among(std::size_t panels) { return std::clamp<std::size_t>(2400 / panels, 150, 600); }

std::string panels_html(const std::string& figures, std::size_t count) {
  return html_element("div", figures, count <= 4 ? "panels few" : "panels") + '\n';
}

/// One control's field, or the length of the vector of several.
std::vector<double> field_of(const Fields& fields, const std::vector<std::size_t>& controls) {
  std::vector<double> values;
  values.reserve(fields.size());
  for (const std::vector<double>& row : fields) {
    double length = 0;
    for (const std::size_t m : controls) length = std::hypot(length, row[m]);
    values.push_back(controls.size() == 1 ? row[controls.front()] : length);
  }
  return values;
}

std::vector<PlotPoint> course_of_rows(const Pulse& pulse, const std::vector<double>& values) {
  std::vector<PlotPoint> points;
  // One range for all rows is one slice.
  const bool is_linear = pulse.interpolation == Interpolation::linear && values.size() > 1;
  const auto slices = static_cast<double>(values.size() - (is_linear ? 1 : 0));
  for (std::size_t k = 0; k < values.size(); ++k)
    for (std::size_t edge = k; edge <= (is_linear ? k : k + 1); ++edge)
      points.push_back({pulse.duration * static_cast<double>(edge) / slices, values[k]});
  return points;
}

std::string field_figure(const Result& result, const std::vector<std::size_t>& controls, std::string caption,
                         const std::vector<Interval>& ranges, std::size_t panels) {
  const Pulse& pulse = result.pulse;
  Plot plot{std::move(caption), "time", horizontal_axis(0, pulse.duration)};
  plot.columns = columns_among(panels);
  if (!result.guess.empty())
    plot.curves.push_back({course_of_rows(pulse, field_of(result.guess, controls)), guess_colour, "faint"});
  plot.curves.push_back({course_of_rows(pulse, field_of(pulse.fields, controls))});
  // A bound that is far away would flatten the pulse, so the caption alone gives it.
  const Axis own = axis_around(plot.curves);
  const double reach = 4 * (own.upper - own.lower);
  for (const auto side : {&Interval::lower, &Interval::upper}) {
    std::vector<double> limits(ranges.size());
    std::ranges::transform(ranges, limits.begin(), side);
    // A slice whose bound is out of sight breaks the line.
    Curve line{{}, limit_colour, "dashed"};
    std::vector<PlotPoint> points = course_of_rows(pulse, limits);
    points.push_back({0, HUGE_VAL});
    for (const PlotPoint& point : points) {
      if (point.y > own.lower - reach && point.y < own.upper + reach) {
        line.points.push_back(point);
      } else if (!line.points.empty()) {
        plot.curves.insert(plot.curves.begin(), line);
        line.points.clear();
      }
    }
  }
  plot.y = axis_around(plot.curves);
  const Interval bounds = ranges.front();
  if (ranges.size() > 1) {
    plot.caption += html_element("small", "bounds that vary in time");
  } else if (std::isfinite(bounds.lower) && std::isfinite(bounds.upper)) {
    plot.caption += html_element("small", fmt::format("bounds {:g} and {:g}", bounds.lower, bounds.upper));
  } else if (std::isfinite(bounds.lower) || std::isfinite(bounds.upper)) {
    plot.caption += html_element("small", std::isfinite(bounds.lower) ? fmt::format("at least {:g}", bounds.lower)
                                                                      : fmt::format("at most {:g}", bounds.upper));
  }
  return figure_html(plot);
}

/// On fine slices, a linear axis would squeeze all that matters into its first pixels.
Axis frequency_axis(const Pulse& pulse) {
  constexpr std::size_t most_slices_on_linear_axis = 250;
  const double highest = static_cast<double>(pulse.slices()) / (2 * pulse.duration);
  if (pulse.slices() <= most_slices_on_linear_axis) return horizontal_axis(0, highest);
  return logarithmic_across(0.25 / pulse.duration, highest);
}

std::string spectrum_figure(const Pulse& pulse, std::size_t control) {
  std::vector<double> values = field_of(pulse.fields, {control});
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  for (double& value : values) value = std::abs(value - mean) > 1e-10 * std::abs(mean) ? value - mean : 0;
  std::vector<PlotPoint> points = amplitude_spectrum(std::move(values), pulse.duration, pulse.interpolation);
  const Axis frequencies = frequency_axis(pulse);
  std::erase_if(points, [&](const PlotPoint& point) { return point.x < frequencies.lower; });
  double peak = 0;
  for (const PlotPoint& point : points) peak = std::max(peak, point.y);
  return figure_html({as_html(pulse.controls[control]) + html_element("small", fmt::format("mean {:.4g}", mean)),
                      "cycles per unit of time",
                      frequencies,
                      vertical_axis(0, peak > 0 ? peak : 1),
                      {{std::move(points)}},
                      columns_among(pulse.controls.size())});
}

}  // namespace

std::string pulse_section(const ReportData& data) {
  const Result& result = data.result;
  const auto& names = result.pulse.controls;
  const std::size_t panels = names.size() + data.joint_bounds.size();
  std::string figures;
  bool bounded = false;
  for (std::size_t m = 0; m < names.size(); ++m) {
    const auto bounds = data.bounds.empty() ? std::vector{Interval{-HUGE_VAL, HUGE_VAL}} : data.bounds[m];
    bounded = bounded || bounds.size() > 1 || std::isfinite(bounds[0].lower) || std::isfinite(bounds[0].upper);
    figures += field_figure(result, {m}, as_html(names[m]), bounds, panels);
  }
  for (const JointBound& bound : data.joint_bounds) {
    std::string caption;
    for (const std::size_t m : bound.controls)
      caption += (caption.empty() ? "amplitude of " : ", ") + as_html(names[m]);
    figures += field_figure(result, bound.controls, caption, {Interval{0, bound.amplitude}}, panels);
  }
  std::vector<Curve> key{{.label = "optimised"}};
  if (!result.guess.empty()) key.push_back({{}, guess_colour, "faint", "guess"});
  if (bounded) key.push_back({{}, limit_colour, "dashed", "bounds"});
  return html_section("pulses", "Pulses", legend_html(key) + panels_html(figures, panels));
}

std::string seen_section(const Result& result) {
  const Pulse& seen = result.seen;
  std::string figures;
  std::vector<Curve> key{{.label = "seen"}};
  std::vector<Plot> plots;
  for (std::size_t m = 0; m < seen.controls.size(); ++m) {
    Plot plot{as_html(seen.controls[m]), "time", horizontal_axis(0, seen.duration)};
    const std::vector<double> values = field_of(seen.fields, {m});
    if (m < result.pulse.controls.size()) {
      const std::vector<double> programmed = field_of(result.pulse.fields, {m});
      std::size_t step = 0;
      const auto is_as_programmed = [&](double value) {
        return value == programmed[step++ * programmed.size() / values.size()];
      };
      if (result.pulse.interpolation == Interpolation::constant && seen.duration == result.pulse.duration &&
          std::ranges::all_of(values, is_as_programmed))
        continue;
      plot.curves.push_back({course_of_rows(result.pulse, programmed), guess_colour, "faint"});
      if (key.size() == 1) key.push_back({{}, guess_colour, "faint", "programmed"});
    }
    plot.curves.push_back({course_of_rows(seen, values)});
    plot.y = axis_around(plot.curves);
    plots.push_back(std::move(plot));
  }
  for (Plot& plot : plots) {
    plot.columns = columns_among(plots.size());
    figures += figure_html(plot);
  }
  if (plots.empty()) return {};
  return html_section("seen", "What the system sees",
                      html_note("The controls behind their filters, and the fields of the drives.") + legend_html(key) +
                          panels_html(figures, plots.size()));
}

std::string spectrum_section(const Pulse& pulse) {
  std::string figures;
  for (std::size_t m = 0; m < pulse.controls.size(); ++m) figures += spectrum_figure(pulse, m);
  return html_section(
      "spectra", "Spectra",
      html_note("The amplitude at each frequency of the pulse less its mean, up to half the rate of the slices.") +
          panels_html(figures, pulse.controls.size()));
}

}  // namespace ketsweep::detail
