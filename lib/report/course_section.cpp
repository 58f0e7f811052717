#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/html.hpp"
#include "report/plot.hpp"
#include "report/sections.hpp"
#include "report/site_map.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_panels = 24;

std::string curve_figure(const std::string& caption, const Trace& course, const std::vector<double>& values) {
  Plot plot{caption, "time", horizontal_axis(0, course.times.back()), {}, {{}}};
  for (std::size_t i = 0; i < course.times.size(); ++i)
    plot.curves.front().points.push_back({course.times[i], values[i]});
  plot.y = axis_around(plot.curves);
  return figure_html(plot);
}

std::vector<std::size_t> run_from(std::size_t first, std::size_t count) {
  std::vector<std::size_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// The site's populations are the observables from the `first` on.
std::string site_figure(const Trace& course, std::size_t site, std::size_t first) {
  constexpr std::size_t most_mapped_levels = 200;
  const auto levels = static_cast<std::size_t>(course.levels[site]);
  const std::string caption = fmt::format("populations of site {}", site);
  if (levels > curve_colours.size())
    return site_map_html(course, course.observables, run_from(first, std::min(levels, most_mapped_levels)),
                         caption + ", with level 0 at the bottom");
  Plot plot{caption, "time", horizontal_axis(0, course.times.back())};
  double lower = 0;
  double upper = 1;
  for (std::size_t level = 0; level < levels; ++level) {
    Curve& curve = plot.curves.emplace_back(Curve{.colour = curve_colours[level], .label = std::to_string(level)});
    for (std::size_t i = 0; i < course.times.size(); ++i) {
      curve.points.push_back({course.times[i], course.observables[i][first + level]});
      lower = std::min(lower, curve.points.back().y);
      upper = std::max(upper, curve.points.back().y);
    }
  }
  plot.y = vertical_axis(lower, upper);
  return figure_html(plot);
}

/// One for each site; or where they are too many, one for each of the levels that all sites have.
std::string population_figures(const Trace& course) {
  std::vector<std::size_t> firsts(course.levels.size());
  std::exclusive_scan(course.levels.begin(), course.levels.end(), firsts.begin(), std::size_t{0});
  std::string html;
  if (firsts.size() <= most_panels) {
    for (std::size_t site = 0; site < firsts.size(); ++site) html += site_figure(course, site, firsts[site]);
    return html;
  }
  for (int level = 0; level < std::min<int>(std::ranges::min(course.levels), most_panels); ++level) {
    html += site_map_html(course, course.observables, firsts,
                          fmt::format("population of level {}, with site 0 at the bottom", level));
    for (std::size_t& row : firsts) ++row;
  }
  return html;
}

std::string observables_figure(const Trace& course) {
  if (!course.levels.empty()) return population_figures(course);
  if (course.names.size() > curve_colours.size())
    return site_map_html(course, course.observables, run_from(0, course.names.size()),
                         "⟨Z⟩ of each site, with site 0 at the bottom");
  const bool spins = course.names.front().starts_with('Z');
  Plot plot{spins ? "⟨Z⟩ of each site" : "populations", "time", horizontal_axis(0, course.times.back())};
  // The natural range stays in view, so that rounding about a constant does not look like motion.
  double lower = spins ? -1 : 0;
  double upper = 1;
  for (std::size_t j = 0; j < course.names.size(); ++j) {
    Curve curve{.colour = curve_colours[j], .label = as_html(course.names[j])};
    for (std::size_t i = 0; i < course.times.size(); ++i) {
      const double value = course.observables[i][j];
      curve.points.push_back({course.times[i], value});
      lower = std::min(lower, value);
      upper = std::max(upper, value);
    }
    plot.curves.push_back(std::move(curve));
  }
  const auto agree = [](const std::vector<double>& row) {
    return std::all_of(row.begin(), row.end(), [&](double value) { return std::abs(value - row.front()) < 1e-3; });
  };
  if (course.names.size() > 1 && std::all_of(course.observables.begin(), course.observables.end(), agree))
    plot.caption += html_element("small", "the curves coincide");
  plot.y = vertical_axis(lower, upper);
  return figure_html(plot);
}

}  // namespace

std::string course_section(const ReportData& data) {
  if (!data.course)
    return html_section("course", "Through time", html_note("Left out: " + as_html(data.why_no_course)));
  std::string note = "The objective is the weighted sum of its terms' quantities at each time, before any integral.";
  if (data.result.terms.size() > 1) note += " The state is that of the first term.";
  if (!data.result.terms.empty() && data.result.terms.front().gate) note += " The state is the gate's first column.";
  if (!data.result.members.empty()) note += " The plots are means over the ensemble.";
  const Trace& course = *data.course;
  if (course.traces.size() > most_panels)
    note += fmt::format(" The first {} traces are shown, and traces.csv has all.", most_panels);
  std::string figures = curve_figure("objective", course, course.values);
  for (std::size_t i = 0; i < std::min(course.traces.size(), most_panels); ++i)
    figures += curve_figure(as_html(course.traces[i].name), course, course.traces[i].values);
  figures += observables_figure(course);
  if (!course.entropies.empty()) {
    figures += curve_figure("bond dimension", course, {course.bond_dimensions.begin(), course.bond_dimensions.end()});
    figures += site_map_html(course, course.entropies, run_from(0, course.entropies.front().size()),
                             "entanglement across each bond of the chain, in bits");
  }
  const bool are_few = course.traces.empty() && course.levels.size() <= 1;
  return html_section("course", "Through time",
                      html_note(note) + html_element("div", figures, are_few ? "panels few" : "panels"));
}

}  // namespace ketsweep::detail
