#include <algorithm>
#include <numeric>

#include "core/failure.hpp"
#include "report/html.hpp"
#include "report/sections.hpp"

namespace ketsweep::detail {

std::string measurement_section(const Result& result) {
  if (result.likeliest.empty()) return {};
  const int shots = std::accumulate(result.samples.begin(), result.samples.end(), 0,
                                    [](int sum, const auto& sample) { return sum + sample.second; });
  std::vector<std::vector<std::string>> rows{{"outcome", "probability", ""}};
  if (shots > 0) rows.front().push_back(fmt::format("of {} shots", shots));
  double rest = 1;
  int other_shots = shots;
  const auto add_row = [&](std::string name, double probability, int count) {
    rows.push_back({std::move(name), fmt::format("{:.4g}", probability),
                    fmt::format(R"(<meter value="{:.4f}"></meter>)", probability)});
    if (shots > 0) rows.back().push_back(std::to_string(count));
  };
  for (const auto& [bits, probability] : result.likeliest) {
    const int count = result.samples.contains(bits) ? result.samples.at(bits) : 0;
    add_row(html_element("code", as_html(bits)), probability, count);
    rest -= probability;
    other_shots -= count;
  }
  if (rest > 1e-9) add_row("all others", rest, other_shots);
  return html_section(
      "measurement", "What comes out",
      html_note("The likeliest outcomes of measuring every site at the end, with site 0 first.") + html_table(rows));
}

}  // namespace ketsweep::detail
