#include "io/toml_writer.hpp"

#include <toml++/toml.h>
#include <sstream>
#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

using Replacements = std::map<const Setting*, std::string>;

/// Hands the setting to put(), as the value that toml++ holds for it. Only a table at the top gets a heading.
template <class Put>
void convert(const Setting& setting, const Replacements& replaced, int depth, const Put& put);

toml::table table_of(const Setting& setting, const Replacements& replaced, int depth) {
  toml::table table;
  table.is_inline(depth > 1);
  for (const Setting& entry : setting.entries())
    convert(entry, replaced, depth + 1, [&](auto value) { table.insert(entry.name, std::move(value)); });
  return table;
}

toml::array array_of(const Setting::List& list, const Replacements& replaced, int depth) {
  toml::array array;
  for (const Setting& item : list.items)
    convert(item, replaced, depth, [&](auto value) { array.push_back(std::move(value)); });
  return array;
}

template <class Put>
void convert(const Setting& setting, const Replacements& replaced, int depth, const Put& put) {
  if (const auto replacement = replaced.find(&setting); replacement != replaced.end()) return put(replacement->second);
  if (setting.read_as_text) return put(std::string(setting.text()));
  std::visit(Overloaded{[&](const Setting::Table&) { put(table_of(setting, replaced, depth)); },
                        [&](const Setting::List& list) { put(array_of(list, replaced, depth)); },
                        // Text that was not read as text is a number that TOML would not take, such as .5.
                        [&](const std::string&) { put(setting.number()); }, [&](auto plain) { put(plain); }},
             setting.value);
}

}  // namespace

std::string write_document(const Setting& document, const Replacements& replaced) {
  std::ostringstream text;
  text << toml::toml_formatter(table_of(document, replaced, 0), toml::format_flags::allow_unicode_strings) << '\n';
  return text.str();
}

}  // namespace ketsweep::detail
