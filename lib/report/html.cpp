#include "report/html.hpp"

#include <fmt/format.h>

namespace ketsweep::detail {
namespace {

constexpr std::string_view style_sheet = R"(
:root { color-scheme: only light; print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1080px; margin: 0 auto;
  padding: 12px 16px 40px; overflow-wrap: anywhere }
h1 { font-size: 24px; margin: 12px 0 4px }
h2 { font-size: 18px; margin: 30px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #d5dae1 }
h2, .note, .legend { break-after: avoid }
p { margin: 6px 0 }
.outcome { font-size: 17px; font-weight: 600; margin: 10px 0; padding: 8px 12px; border-left: 4px solid #b45309;
  background: #fdf6ec }
.reached { border-color: #15803d; background: #eff8f1 }
.note, dt, small, th { color: #525c6b }
.note, .legend, figcaption, table { font-size: 13px }
dl { display: grid; grid-template-columns: 6.5em minmax(0, 1fr); gap: 3px 12px; margin: 10px 0 }
dd { margin: 0 }
td code { overflow-wrap: anywhere; white-space: normal }
table { border-collapse: collapse; margin: 10px 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 2px 14px 2px 0; border-bottom: 1px solid #e7eaee; vertical-align: top }
th, td:first-child, td:nth-last-child(-n+2) { white-space: nowrap }
pre { font-size: 12px; white-space: pre-wrap; background: #f5f6f8; padding: 10px 12px }
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 300px), 1fr)); gap: 0 20px;
  align-items: end }
.panels.few { grid-template-columns: repeat(auto-fit, minmax(min(100%, 400px), 1fr)) }
figure { margin: 8px 0; break-inside: avoid }
figcaption { font-weight: 600 }
small { font-size: 12px; font-weight: 400; margin-left: 8px }
.frame { font-size: 11px; padding: 10px 22px 36px 0 }
svg { overflow: visible }
.frame > svg { display: block; width: 100%; height: 220px }
.panels:not(.few) .frame > svg { height: 100px }
text { fill: #525c6b }
.frame line { stroke: #e7eaee }
.frame rect { fill: none; stroke: #b6bdc8 }
path { fill: none; stroke-width: 1.6; stroke-linejoin: round; vector-effect: non-scaling-stroke }
.faint { stroke-width: 1.1 }
.dashed { stroke-width: 1.1; stroke-dasharray: 6 4 }
.dots { stroke-width: 7; stroke-linecap: round }
.legend > span { display: inline-block; margin-right: 14px }
.legend svg { width: 22px; height: 10px; margin-right: 5px }
@media print {
  body { max-width: none; padding: 0; font-size: 13px }
  .panels { grid-template-columns: repeat(auto-fit, minmax(280px, 1fr)) }
  .frame > svg { height: 170px }
}
)";

std::string escaped(std::string_view text) {
  std::string html;
  for (const char letter : text) {
    if (std::string_view("&<>\"'").find(letter) != std::string_view::npos) {
      html += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      html += static_cast<unsigned char>(letter) < ' ' && letter != '\n' ? ' ' : letter;
    }
  }
  return html;
}

}  // namespace

std::string as_html(std::string_view text) { return html_element("bdi", escaped(text)); }

std::string html_element(std::string_view tag, std::string_view content, std::string_view css_class) {
  const std::string attribute = css_class.empty() ? "" : fmt::format(R"( class="{}")", css_class);
  return fmt::format("<{0}{1}>{2}</{0}>", tag, attribute, content);
}

std::string html_section(std::string_view id, std::string_view heading, std::string_view content) {
  return fmt::format("<section id=\"{}\">\n<h2>{}</h2>\n{}</section>\n", id, heading, content);
}

std::string html_note(std::string_view content) { return html_element("p", content, "note") + '\n'; }

std::string html_facts(const std::vector<Fact>& facts) {
  std::string html;
  for (const Fact& fact : facts) html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", fact.label, fact.content);
  return html_element("dl", html) + '\n';
}

std::string html_table(const std::vector<std::vector<std::string>>& rows) {
  std::string body;
  for (std::size_t i = 1; i < rows.size(); ++i)
    body += fmt::format("<tr><td>{}</td></tr>\n", fmt::join(rows[i], "</td><td>"));
  return fmt::format("<table><thead><tr><th>{}</th></tr></thead>\n<tbody>{}</tbody></table>\n",
                     fmt::join(rows.front(), "</th><th>"), body);
}

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}</body>
</html>
)",
                     escaped(title), style_sheet, body);
}

}  // namespace ketsweep::detail
