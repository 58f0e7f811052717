#include <algorithm>

#include <fmt/ranges.h>
#include "formats/spelling.hpp"
#include "io/problem_writer.hpp"
#include "io/run_identity.hpp"
#include "io/toml_reader.hpp"
#include "io/toml_writer.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {
namespace detail {
namespace {

/// As much as load() takes.
constexpr std::size_t max_resolved_bytes = 16 << 20;

/// In a resolved problem, whatever stands in quotes is text.
void mark_texts(const Setting& setting) {
  setting.read_as_text = std::holds_alternative<std::string>(setting.value);
  if (setting.is_table()) std::for_each(setting.entries().begin(), setting.entries().end(), mark_texts);
  if (setting.is_list())
    for (const Setting& item : setting.items("a list")) mark_texts(item);
}

Setting parse_resolved(const std::string& text) {
  Setting document = parse_document(text, "the stored problem");
  mark_texts(document);
  return document;
}

/// An empty table, if there was none of that name.
Setting& entry_called(Setting& table, const std::string& name) {
  auto& entries = std::get<Setting::Table>(table.value).entries;
  const auto found = std::find_if(entries.begin(), entries.end(), [&](const Setting& s) { return s.name == name; });
  return found != entries.end() ? *found : entries.emplace_back(Setting{.name = name});
}

}  // namespace

std::string resolved_on_levels(const std::string& resolved, const std::vector<int>& levels) {
  Setting document = parse_resolved(resolved);
  Setting& system = entry_called(document, "system");
  if (system.find("written_levels") == nullptr && system.find("dimension") == nullptr) {
    const Setting written = entry_called(system, "levels");
    entry_called(system, "written_levels").value = written.value;
  }
  entry_called(system, "levels").value = parse_value(fmt::format("[{}]", fmt::join(levels, ", ")), "the levels").value;
  return write_document(document, {});
}

}  // namespace detail

void write_resolved(ProblemFile& file) {
  using namespace detail;
  std::vector<InputFile> inputs;
  Setting document = document_of(file.problem, inputs);
  const Setting earlier = parse_resolved(file.resolved);
  if (const Setting* solver = earlier.find("solver")) entry_called(document, "solver") = *solver;
  std::string text = write_document(document, {});
  if (text.size() > max_resolved_bytes)
    throw TooLarge(
        fmt::format("the problem cannot be stored: its terms take {} bytes as a problem file, whose limit is {}",
                    text.size(), max_resolved_bytes));
  parse_resolved(text);  // refuses what is nested too deeply, or has too many tables
  file.resolved = std::move(text);
  file.inputs = std::move(inputs);
}

void set_option(ProblemFile& file, const std::string& key, const std::string& value) {
  using namespace detail;
  if (file.resolved.empty()) write_resolved(file);
  set_option(file.options, key, value);
  Setting document = parse_resolved(file.resolved);
  Setting given = parse_value(value, key + "=" + value);
  // A bare word is text, unless it is a number that TOML would not take, such as .5.
  given.read_as_text = std::holds_alternative<std::string>(given.value) && !parse_real(given.word);
  if (given.read_as_text) given.word = given.keyword();  // all text of the solver is a choice
  given.name = key;
  entry_called(entry_called(document, "solver"), key) = std::move(given);
  file.resolved = write_document(document, {});
}

}  // namespace ketsweep
