// The parts of the page on what a pulse withstands: its filter functions, and the map of an ensemble.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/failure.hpp"
#include "report/html.hpp"
#include "report/plot.hpp"
#include "report/sections.hpp"
#include "report/site_map.hpp"

namespace ketsweep::detail {
namespace {

/// On logarithmic axes, down to eight decades under its peak.
std::string spectral_figure(const std::string& caption, const std::vector<double>& frequencies,
                            const std::vector<double>& values, std::string_view colour) {
  Curve curve{{}, colour};
  double peak = 1e-30;
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < values.size(); ++i) {
    curve.points.push_back({frequencies[i], std::abs(values[i])});
    peak = std::max(peak, std::abs(values[i]));
    least = std::min(least, std::abs(values[i]));
  }
  const Axis across = logarithmic_across(frequencies.front(), frequencies.back());
  return figure_html(
      {caption, "cycles per unit of time", across, logarithmic_axis(std::max(least, 1e-8 * peak), peak), {curve}});
}

/// Its cells are equal, in the order of the values, which `order` gets.
Axis axis_of_cells(const std::vector<double>& values, std::vector<std::size_t>& order) {
  constexpr std::size_t most_ticks = 5;
  order.resize(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  Axis axis{-0.5, static_cast<double>(values.size()) - 0.5};
  for (std::size_t i = 0; i < values.size(); i += (values.size() + most_ticks - 1) / most_ticks)
    axis.ticks.push_back({static_cast<double>(i), fmt::format("{:.4g}", values[order[i]])});
  return axis;
}

}  // namespace

std::string noise_section(const ReportData& data) {
  if (!data.course || data.course->filter_functions.empty()) return {};
  std::string figures;
  for (const auto& [name, frequencies, spectrum, response] : data.course->filter_functions) {
    std::vector<double> shares(frequencies.size());
    for (std::size_t i = 0; i < shares.size(); ++i) shares[i] = frequencies[i] * spectrum[i] * response[i];
    figures +=
        spectral_figure(name + ": filter function F", frequencies, response, curve_colours[0]) +
        spectral_figure(name + ": spectrum S", frequencies, spectrum, curve_colours[1]) +
        spectral_figure(name + ": f·S·F, the error from each factor of e", frequencies, shares, curve_colours[2]);
  }
  return html_section("noise", "Noise",
                      html_note("To second order the error gains the integral of S·F. These are for the system without "
                                "its ensemble and its relaxation.") +
                          html_element("div", figures, "panels"));
}

std::string ensemble_map(const ReportData& data) {
  constexpr std::size_t most_cells = 10'000;
  const std::vector<MemberValue>& members = data.result.members;
  if (data.axes.size() != 2 || members.size() != data.axes[0].values.size() * data.axes[1].values.size() ||
      members.size() > most_cells)
    return {};
  std::vector<std::size_t> rows;
  std::vector<std::size_t> columns;
  const auto name_of_axis = [&](std::size_t i) { return data.axes[i].name.substr(0, data.axes[i].name.size() - 2); };
  const Plot plot{"error over " + as_html(name_of_axis(0)) + " (upwards) and " + as_html(name_of_axis(1)) + " (across)",
                  "", axis_of_cells(data.axes[1].values, columns), axis_of_cells(data.axes[0].values, rows)};
  // The shades follow the logarithm, over six decades at most.
  const double most = std::max(std::ranges::max(members, {}, &MemberValue::error).error, 1e-16);
  const double decades =
      std::clamp(std::log10(most / std::ranges::min(members, {}, &MemberValue::error).error), 0.1, 6.0);
  const double width = plot_side / static_cast<double>(columns.size());
  const double height = plot_side / static_cast<double>(rows.size());
  std::string svg;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const double depth =
          std::max(1 + std::log10(members[rows[i] * columns.size() + columns[j]].error / most) / decades, 0.0);
      svg += shaded_path(depth, fmt::format("M{:.5g},{:.5g}h{:.5g}v{:.5g}h-{:.5g}z", static_cast<double>(j) * width,
                                            plot_side - static_cast<double>(i + 1) * height, width, height, width));
    }
  }
  std::string legend;
  for (const double depth : {0.0, 0.5, 1.0}) legend += shade_key(depth, most * std::pow(10, (depth - 1) * decades));
  return figure_html(plot, svg, html_element("div", legend, "legend"));
}

}  // namespace ketsweep::detail
