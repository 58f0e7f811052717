#include "io/toml_reader.hpp"

#include <toml++/toml.h>

#include "formats/spelling.hpp"
#include "io/toml_screen.hpp"

namespace ketsweep::detail {
namespace {

using Locate = std::function<std::string(const toml::node&)>;

Setting converted(const toml::node& node, const Locate& locate) {
  Setting setting{.origin = locate(node)};
  if (const auto* table = node.as_table()) {
    auto& entries = std::get<Setting::Table>(setting.value).entries;
    for (const auto& [name, entry] : *table) entries.emplace_back(converted(entry, locate)).name = name.str();
  } else if (const auto* array = node.as_array()) {
    Setting::List list;
    for (const toml::node& item : *array) list.items.push_back(converted(item, locate));
    setting.value = std::move(list);
  } else if (const auto* text = node.as_string()) {
    setting.value = text->get();
  } else if (const auto* whole = node.as_integer()) {
    setting.value = whole->get();
  } else if (const auto* real = node.as_floating_point()) {
    setting.value = real->get();
  } else if (const auto* flag = node.as_boolean()) {
    setting.value = flag->get();
  } else {
    setting.fail("no setting takes a date or a time of day; put text in quotes");
  }
  return setting;
}

std::string_view line_of(std::string_view text, std::size_t line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line) text.remove_prefix(text.find('\n') + 1);
  return trimmed(text.substr(0, text.find('\n')));
}

/// For what word processors and Windows put into a line, and the parser does not name.
std::string_view hint_for(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\u00A0")) return ". The line has a no-break space; type a plain one";
  if (has("\u201C") || has("\u201D") || has("\u2018") || has("\u2019"))
    return ". The line has curly quotes; type straight ones";
  if (with_plain_minus(std::string(line)) != line) return ". Outside quotes, a minus sign must be the plain -";
  return has("\\") ? ". Between double quotes, a backslash begins an escape; write a path with /" : "";
}

}  // namespace

Setting parse_document(std::string_view text, const std::string& file) {
  if (const auto fault = screen_toml(text))
    refuse("{}:{}: {} {}", file, fault->line, excerpt(line_of(text, fault->line)), fault->cause);
  try {
    Setting document = converted(toml::parse(text), [&](const toml::node& node) {
      return fmt::format("{}:{}", file, node.source().begin.line);
    });
    document.origin = file;
    return document;
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    refuse("{}:{}: {} is not valid TOML. {}{}", file, line, excerpt(line_of(text, line)), error.description(),
           hint_for(line_of(text, line)));
  }
}

Setting parse_value(std::string_view text, const std::string& origin) {
  const bool bare = text.find_first_of("[{\"'") != 0;
  Setting setting{.value = std::string(text), .origin = origin};
  // A bare word is tried only as a number or a truth value, which may be typed as True or with a typeset minus.
  const std::string document = "value = " + (bare ? with_plain_minus(lowered(text)) : std::string(text));
  if (const auto fault = screen_toml(document)) setting.fail("the value " + fault->cause);
  try {
    const toml::table parsed = toml::parse(document);
    if (parsed.size() != 1) setting.fail("holds more than one value");
    const toml::node& node = *parsed.get("value");
    if (!bare || node.is_number() || node.is_boolean())
      setting = converted(node, [&](const toml::node&) { return origin; });
  } catch (const toml::parse_error& error) {
    if (!bare) setting.fail(fmt::format("the value is not valid TOML. {}{}", error.description(), hint_for(text)));
  }
  if (bare) setting.word = text;
  return setting;
}

}  // namespace ketsweep::detail
