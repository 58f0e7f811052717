#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/html.hpp"
#include "report/plot.hpp"
#include "report/sections.hpp"

namespace ketsweep::detail {
namespace {

/// What made an iteration: the method, or the part of it that the history's own columns name.
std::string method_of_row(const Result& result, const Iteration& row) {
  for (std::size_t i = 0; i < result.history_columns.size(); ++i) {
    const double mark = row.columns[i];
    if (result.history_columns[i] == "lbfgs") return mark == 0 ? "sweeps" : "L-BFGS";
    if (result.history_columns[i] == "damping" && result.method.ends_with("gauss-newton"))
      return mark == 0 && result.method != "gauss-newton" ? "L-BFGS" : "Gauss-Newton";
    if (result.history_columns[i] == "stage")
      return mark == 0 ? "trust-region sweeps" : mark == 1 ? "diagonal Newton sweeps" : "gradient sweeps";
  }
  if (result.method == "lbfgs") return "L-BFGS";
  return result.method == "krotov" ? "Krotov sweeps" : "sweeps";
}

bool is_on_draft(const Result& result, const Iteration& row) {
  return !result.history_columns.empty() && result.history_columns.back() == "draft" && row.columns.back() > 0;
}

std::string phase_of(const Result& result, const Iteration& row) {
  return method_of_row(result, row) + (is_on_draft(result, row) ? " on a draft" : "");
}

std::vector<Curve> curves_by_phase(const Result& result) {
  const auto point = [&](std::size_t i) { return PlotPoint{static_cast<double>(i), result.history[i].error}; };
  std::vector<Curve> curves;
  for (std::size_t first = 1, last = 1; first < result.history.size(); first = last) {
    const std::string phase = phase_of(result, result.history[first]);
    Curve curve{{point(first - 1)}, curve_colours[curves.size() % curve_colours.size()]};
    if (is_on_draft(result, result.history[first])) curve.style = "dashed";
    for (; last < result.history.size() && phase_of(result, result.history[last]) == phase; ++last)
      curve.points.push_back(point(last));
    curve.label =
        last == first + 1 ? fmt::format("{}: {}", phase, first) : fmt::format("{}: {} to {}", phase, first, last - 1);
    curves.push_back(std::move(curve));
  }
  curves.push_back({{point(0)}, guess_colour, "dots", "guess"});
  return curves;
}

/// Errors on a log axis, with the target.
std::string error_figure(Plot plot, double target) {
  constexpr double rounding_error = 1e-16;
  if (target > 0)
    plot.curves.push_back({{{plot.x.lower, target}, {plot.x.upper, target}}, limit_colour, "dashed", "target"});
  double least = HUGE_VAL;
  double most = 0;
  for (const Curve& curve : plot.curves) {
    for (const PlotPoint& point : curve.points) {
      least = std::min(least, point.y > 0 ? point.y : HUGE_VAL);
      most = std::max(most, point.y);
    }
  }
  const bool has_zero = std::any_of(plot.curves.begin(), plot.curves.end(), [](const Curve& curve) {
    return std::any_of(curve.points.begin(), curve.points.end(), [](const PlotPoint& point) { return point.y <= 0; });
  });
  if (has_zero) {
    least = std::min(least, rounding_error);
    plot.caption += html_element("small", "one that is zero to rounding lies on the lower edge");
  }
  plot.y = logarithmic_axis(least, most);
  return figure_html(plot);
}

template <class Item>
std::string error_dots(const std::vector<Item>& items, const char* noun, double target) {
  Curve dots{.style = "dots"};
  for (const Item& item : items) dots.points.push_back({static_cast<double>(dots.points.size()), item.error});
  const Axis numbers = horizontal_axis(-0.5, static_cast<double>(items.size()) - 0.5, true);
  return error_figure({.caption = "error", .x_label = noun, .x = numbers, .curves = {dots}}, target);
}

}  // namespace

std::string convergence_section(const Result& result) {
  const double last = std::max(1.0, static_cast<double>(result.history.size() - 1));
  const Plot plot{.caption = result.starts.empty() ? "error" : "error of the best start",
                  .x_label = "iteration",
                  .x = horizontal_axis(0, last, true),
                  .curves = curves_by_phase(result)};
  return html_section("convergence", "Convergence", error_figure(plot, result.target_error));
}

std::string duration_section(const Result& result) {
  if (result.durations.empty()) return {};
  std::vector<std::vector<std::string>> rows{{"", "duration", "error", "iterations"}};
  Curve dots{.style = "dots"};
  for (const DurationTrial& trial : result.durations) {
    dots.points.push_back({trial.duration, trial.error});
    rows.push_back({std::to_string(rows.size()), fmt::format("{:.7g}", trial.duration),
                    fmt::format("{:.2e}", trial.error), std::to_string(trial.iterations)});
  }
  std::ranges::sort(dots.points, {}, &PlotPoint::x);
  const double least = dots.points.front().x;
  const double most = dots.points.back().x;
  const double margin = 0.05 * (most > least ? most - least : most);
  const Plot plot{.caption = "error",
                  .x_label = "duration",
                  .x = horizontal_axis(std::max(least - margin, 0.0), most + margin),
                  .curves = {dots}};
  return html_section(
      "durations", "Durations",
      html_note("Each solve stops once it meets the target. The rest of this page is about the shortest that did.") +
          error_figure(plot, result.target_error) + html_table(rows));
}

std::string member_section(const ReportData& data) {
  const Result& result = data.result;
  if (result.members.empty()) return {};
  std::vector<std::vector<std::string>> rows{{"", "member", "value", "error"}};
  const MemberValue* worst = result.worst_member();
  for (const MemberValue& member : result.members)
    rows.push_back({std::to_string(rows.size() - 1),
                    as_html(member.label) + html_element("small", fmt::format("weight&nbsp;{:.3g}", member.weight)) +
                        (&member == worst ? " <b>worst</b>" : ""),
                    fmt::format("{:.9g}", member.value), fmt::format("{:.2e}", member.error)});
  return html_section(
      "ensemble", "Ensemble",
      ensemble_map(data) + error_dots(result.members, "member", result.target_error) + html_table(rows));
}

std::string start_section(const Result& result) {
  if (result.starts.empty()) return {};
  const auto reached = std::count_if(result.starts.begin(), result.starts.end(),
                                     [](const StartOutcome& start) { return start.stop == Stop::target; });
  return html_section("starts", "Starts",
                      html_note(fmt::format("{} of {} reached the target. The rest of this page is about the best.",
                                            reached, result.starts.size())) +
                          error_dots(result.starts, "start", result.target_error));
}

}  // namespace ketsweep::detail
