#include "report/site_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "report/html.hpp"
#include "report/plot.hpp"

namespace ketsweep::detail {
namespace {

constexpr int shades = 12;  ///< on either side of 0
constexpr std::size_t most_map_columns = 170;

/// From white at 0 to blue at 1, and to orange at −1.
std::string shade_colour(double depth) {
  const auto mix = [&](int full) { return std::lround(255 + std::abs(depth) * (full - 255)); };
  return depth > 0 ? fmt::format("#{:02x}{:02x}{:02x}", mix(11), mix(98), mix(176))
                   : fmt::format("#{:02x}{:02x}{:02x}", mix(213), mix(94), mix(0));
}

std::string shade_legend(double largest, bool is_signed) {
  std::string html;
  for (const double depth : {-1.0, -0.5, 0.0, 0.5, 1.0})
    if (is_signed || depth >= 0) html += shade_key(depth, largest * depth);
  return html_element("div", html, "legend");
}

}  // namespace

std::string shaded_path(double depth, const std::string& outline) {
  return fmt::format(R"(<path style="fill: {}" shape-rendering="crispEdges" d="{}"/>)", shade_colour(depth), outline);
}

std::string shade_key(double depth, double value) {
  return fmt::format(R"(<span><svg aria-hidden="true"><rect width="22" height="10" fill="{}" stroke="#b6bdc8"/>)"
                     "</svg>{:.2g}</span>",
                     shade_colour(depth), value);
}

std::string site_map_html(const Trace& course, const Fields& table, const std::vector<std::size_t>& rows,
                          const std::string& caption) {
  const auto sites = static_cast<double>(rows.size());
  const Plot plot{.caption = caption,
                  .x_label = "time",
                  .x = horizontal_axis(0, course.times.back()),
                  .y = horizontal_axis(-0.5, sites - 0.5, true)};
  double largest = 0.01;
  for (const auto& values : table)
    for (const std::size_t row : rows) largest = std::max(largest, std::abs(values[row]));

  const std::size_t count = course.times.size();
  const std::size_t columns = std::min(count, most_map_columns);
  const auto sample = [&](std::size_t column) { return column * (count - 1) / (columns - 1); };
  const auto left_of = [&](std::size_t column) {
    if (column == 0 || column == columns) return column == 0 ? 0 : std::lround(plot_side);
    return std::lround(plot_side * plot.x.share((course.times[sample(column - 1)] + course.times[sample(column)]) / 2));
  };
  // One path for each shade, and one box for neighbours that share it, keep the page small.
  std::map<long, std::string> outlines;
  for (std::size_t site = 0; site < rows.size(); ++site) {
    const auto shade = [&](std::size_t i) { return std::lround(shades * table[sample(i)][rows[site]] / largest); };
    const double top = plot_side * (1 - static_cast<double>(site + 1) / sites);
    for (std::size_t first = 0, last = 0; first < columns; first = last) {
      while (last < columns && shade(last) == shade(first)) ++last;
      outlines[shade(first)] +=
          fmt::format("M{0},{1:.5g}H{2}v{3:.5g}H{0}z", left_of(first), top, left_of(last), plot_side / sites);
    }
  }
  std::string svg;
  for (const auto& [shade, outline] : outlines) svg += shaded_path(static_cast<double>(shade) / shades, outline);
  return figure_html(plot, svg, shade_legend(largest, !outlines.empty() && outlines.begin()->first < 0));
}

}  // namespace ketsweep::detail
