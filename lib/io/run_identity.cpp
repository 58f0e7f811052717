#include "io/run_identity.hpp"

#include <algorithm>

#include "io/toml_reader.hpp"

namespace ketsweep::detail {
namespace {

using Change = std::optional<std::string>;

bool may_change(std::string_view key) {
  return key == "solver.target_error" || key == "solver.max_iterations" || key == "solver.max_seconds" ||
         key == "solver.trajectories" || key == "solver.shots" || key == "system.as_terms";
}

/// 6 and 6.0 are the same. Two integers are compared as such, since a seed has more digits than a double.
bool same_plain_value(const Setting& was, const Setting& is) {
  return std::visit(
      []<class A, class B>(const A& a, const B& b) {
        if constexpr (std::is_same_v<A, B> && std::equality_comparable<A>) {
          return a == b;
        } else if constexpr (std::is_arithmetic_v<A> && std::is_arithmetic_v<B>) {
          return static_cast<double>(a) == static_cast<double>(b);
        } else {
          return false;
        }
      },
      was.value, is.value);
}

/// With the levels that its run began with.
Setting as_written(Setting document) {
  for (Setting& part : std::get<Setting::Table>(document.value).entries) {
    if (part.name != "system" || (part.find("written_levels") == nullptr && part.find("dimension") == nullptr))
      continue;
    auto& entries = std::get<Setting::Table>(part.value).entries;
    std::erase_if(entries, [](const Setting& entry) { return entry.name == "levels"; });
    for (Setting& entry : entries)
      if (entry.name == "written_levels") entry.name = "levels";
  }
  return document;
}

Change change_at(const std::string& key, const Setting* was, const Setting* is);

Change change_in_table(const std::string& key, const Setting& was, const Setting& is) {
  const auto at = [&](const std::string& name) {
    return change_at(key.empty() ? name : key + '.' + name, was.find(name), is.find(name));
  };
  for (const Setting& entry : was.entries())
    if (auto change = at(entry.name)) return change;
  for (const Setting& entry : is.entries())
    if (auto change = was.find(entry.name) == nullptr ? at(entry.name) : std::nullopt) return change;
  return std::nullopt;
}

Change change_in_list(const std::string& key, const std::vector<Setting>& was, const std::vector<Setting>& is) {
  if (was.size() != is.size()) return fmt::format("{} was a list of {}, and is one of {}", key, was.size(), is.size());
  for (std::size_t i = 0; i < was.size(); ++i) {
    const Setting* name = was[i].find("name");
    const std::string item = name != nullptr && name->is_text() ? name->text() : std::to_string(i);
    if (auto change = change_at(fmt::format("{}.{}", key, item), &was[i], &is[i])) return change;
  }
  return std::nullopt;
}

/// A setting that is absent is null.
Change change_at(const std::string& key, const Setting* was, const Setting* is) {
  if (may_change(key)) return std::nullopt;
  const Setting no_entries;
  const Setting& before = was != nullptr ? *was : no_entries;
  const Setting& after = is != nullptr ? *is : no_entries;
  if (before.is_table() && after.is_table()) return change_in_table(key, before, after);
  if (before.is_list() && after.is_list()) return change_in_list(key, before.items("a list"), after.items("a list"));
  if (same_plain_value(before, after)) return std::nullopt;
  const auto shown = [](const Setting* setting) { return setting != nullptr ? setting->shown() : "not set"; };
  return fmt::format("{} was {}, and is {}", key, shown(was), shown(is));
}

}  // namespace

std::optional<std::string> change_between(const RunIdentity& earlier, const RunIdentity& present) {
  // Settings are compared, not texts, which another version may lay out in another way.
  if (earlier.problem != present.problem) {
    const Setting was = as_written(parse_document(earlier.problem, "the checkpoint's problem"));
    const Setting is = as_written(parse_document(present.problem, "the resolved problem"));
    if (auto change = change_in_table("", was, is)) return change;
  }
  for (const FileStamp& input : present.inputs) {
    const auto known = std::find_if(earlier.inputs.begin(), earlier.inputs.end(),
                                    [&](const FileStamp& stamp) { return stamp.name == input.name; });
    if (known != earlier.inputs.end() && *known != input)
      return fmt::format("the file {} has changed", input.name.substr(input.name.find('/') + 1));
  }
  if (present.start && present.start != earlier.start) return "it did not start from the pulse that --pulse names";
  return std::nullopt;
}

}  // namespace ketsweep::detail
