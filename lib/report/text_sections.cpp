#include <fmt/format.h>

#include <algorithm>

#include "io/explanation.hpp"
#include "io/folder_layout.hpp"
#include "report/html.hpp"
#include "report/sections.hpp"

namespace ketsweep::detail {
namespace {

std::string headline(const Result& result) {
  const std::string spent = fmt::format("{} iteration{}", result.iterations, result.iterations == 1 ? "" : "s");
  if (!result.stop) return html_element("p", "Still running, or killed, after " + spent + '.', "outcome");
  return html_element("p", headline_of(result), meets_target(result) ? "outcome reached" : "outcome");
}

/// A line may hold a number for each of 10,000 slices.
std::string with_short_lines(std::string_view text) {
  constexpr std::size_t longest = 400;
  std::string shown;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    std::size_t cut = std::min(end, longest);
    while (cut < end && (text[cut] & 0xC0) == 0x80) ++cut;  // not within a character
    shown += fmt::format("{}{}\n", text.substr(0, cut), cut < end ? " …" : "");
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return shown;
}

}  // namespace

std::string outcome_section(const ReportData& data) {
  const Result& result = data.result;
  std::vector<Fact> facts{{"value", fmt::format("{:.12g}", result.value)}, {"error", as_html(error_text(result))}};
  if (result.draft)
    facts.push_back({"draft", "these figures come from a cheaper model, and the exact one has not confirmed them"});
  if (!result.durations.empty()) facts.push_back({"duration", fmt::format("{:.9g}", result.pulse.duration)});
  for (const auto& [label, figure] : figures_of(result)) facts.push_back({label, as_html(figure)});
  if (const MemberValue* worst = result.worst_member())
    facts.push_back({"worst", fmt::format("error {:.3e}: {}", worst->error, as_html(worst->label))});
  if (result.stop) facts.push_back({"stopped", explanation_of(*result.stop).reason});
  for (const std::string& cause : result.causes) facts.push_back({"cause", as_html(cause)});
  facts.push_back({"next", as_html(explanation_of(result.stop.value_or(Stop::interrupted)).advice)});
  facts.push_back({"work", fmt::format("{:.2f} s, {} applications of H", result.seconds, result.applications)});
  for (const std::string& warning : result.warnings) facts.push_back({"warning", as_html(warning)});
  return fmt::format("<header id=\"outcome\">\n<h1>{}</h1>\n{}\n{}</header>\n", as_html(data.manifest.name),
                     headline(result), html_facts(facts));
}

std::string settings_section(const ReportData& data) {
  const Result& result = data.result;
  std::string size = fmt::format("{:.10g}", result.dimension);
  if (result.reduced_dimension < result.dimension)
    size += fmt::format(", reduced to {:.10g}", result.reduced_dimension);
  std::vector<Fact> facts{{"method", as_html(result.method)},
                          {"path", as_html(result.path)},
                          {"dimension", size},
                          {"duration", fmt::format("{}", result.pulse.duration)},
                          {"slices", std::to_string(result.pulse.slices())}};
  if (!data.manifest.version.empty()) {
    facts.push_back({"seed", std::to_string(data.manifest.seed)});
    facts.push_back({"version", "ketsweep " + as_html(data.manifest.version)});
  }
  std::string html = html_facts(facts);
  if (!data.problem.empty())
    html += html_note(fmt::format("The problem as it was solved. Long lines are whole in {}.", layout::problem)) +
            html_element("pre", as_html(with_short_lines(data.problem)));
  return html_section("settings", "Settings", html);
}

}  // namespace ketsweep::detail
