#include "io/overrides.hpp"

#include <algorithm>
#include <charconv>

#include "formats/spelling.hpp"
#include "formats/text.hpp"
#include "io/toml_reader.hpp"
#include "io/toml_screen.hpp"

namespace ketsweep::detail {
namespace {

/// The part of a dotted key that has not been followed yet.
class KeyPath {
 public:
  KeyPath(std::string_view key, std::string_view origin) : rest_(key), origin_(origin) {}

  Setting& follow(Setting& document) {
    Setting* current = &document;
    while (!rest_.empty()) current = &step(*current);
    return *current;
  }

 private:
  Setting& step(Setting& from) {
    if (auto* list = std::get_if<Setting::List>(&from.value))
      return from.name == "control" ? named_control(list->items) : list_item(list->items, from.name);
    if (!from.is_table())
      refuse("{}: `{}` is {}, which has no `{}`; set it as a whole", origin_, from.name, from.shown(), next());
    if (from.name == "objective" && next() == "0") {
      skip(1);
      return from;
    }
    return table_entry(std::get<Setting::Table>(from.value).entries);
  }

  Setting& table_entry(std::vector<Setting>& entries) {
    const std::string_view name = next();
    if (name.empty()) refuse("{}: the key has an empty part", origin_);
    skip(name.size());
    for (Setting& entry : entries)
      if (entry.name == name) return entry;
    return entries.emplace_back(Setting{.origin = std::string(origin_), .name = std::string(name)});
  }

  /// The index may be left out where there is just one table to mean.
  Setting& list_item(std::vector<Setting>& items, std::string_view list_name) {
    const std::string_view part = next();
    std::size_t index = 0;
    const auto [end, status] = std::from_chars(part.data(), part.data() + part.size(), index);
    const bool is_index = status == std::errc{} && end == part.data() + part.size();
    if (!is_index && items.size() == 1 && items.front().is_table()) return items.front();
    if (!is_index || index >= items.size())
      refuse("{}: `{}` is a list of {}, so an index below {} must follow it, not `{}`", origin_, list_name,
             items.size(), items.size(), part);
    skip(part.size());
    return items[index];
  }

  /// A name may hold dots itself, so the longest one that fits is taken.
  Setting& named_control(std::vector<Setting>& controls) {
    std::vector<std::string_view> names;
    Setting* found = nullptr;
    std::string_view found_name;
    for (Setting& control : controls) {
      const Setting* given = control.find("name");
      if (given == nullptr || !given->is_text()) continue;
      const std::string_view name = names.emplace_back(given->text());
      if (name.size() > found_name.size() && (rest_ == name || rest_.starts_with(fmt::format("{}.", name)))) {
        found = &control;
        found_name = name;
      }
    }
    if (found == nullptr)
      refuse("{}: no [[control]] is called {}; {}", origin_, excerpt(next()), suggestion(next(), names));
    if (std::count(names.begin(), names.end(), found_name) > 1)
      refuse("{}: several [[control]] tables are called {}; give each its own name", origin_, excerpt(found_name));
    skip(found_name.size());
    return *found;
  }

  [[nodiscard]] std::string_view next() const { return rest_.substr(0, rest_.find('.')); }
  void skip(std::size_t part_size) { rest_.remove_prefix(std::min(part_size + 1, rest_.size())); }

  std::string_view rest_;
  std::string_view origin_;
};

}  // namespace

void apply_override(Setting& document, const std::string& assignment) {
  // Every item of a list holds a copy of the origin, so a long one is cut.
  const std::string origin = "--set " + (assignment.size() <= 200 ? assignment : excerpt(assignment));
  if (!to_utf8(std::string_view(assignment)) || assignment.find('\0') != std::string::npos)
    refuse("--set: the assignment must be text in UTF-8");
  const std::size_t equals = assignment.find('=');
  const std::string_view key = trimmed(std::string_view(assignment).substr(0, equals));
  const std::string_view text = equals == std::string::npos ? "" : trimmed(assignment.c_str() + equals + 1);
  if (key.empty() || key.ends_with('.') || text.empty())
    refuse("{}: must be KEY=VALUE, such as time.slices=100", origin);
  if (std::count(key.begin(), key.end(), '.') > max_nesting)
    refuse("{}: the key is nested too deeply: the limit is {} levels", origin, max_nesting);
  Setting replacement = parse_value(text, origin);
  Setting& place = KeyPath(key, origin).follow(document);
  replacement.name = place.name;
  place = std::move(replacement);
}

}  // namespace ketsweep::detail
