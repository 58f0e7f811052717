#include "formats/column_names.hpp"

#include "formats/cells.hpp"

namespace ketsweep::detail {
namespace {

std::string with_single_quotes(std::string_view cell) {
  std::string name;
  for (; !cell.empty(); cell.remove_prefix(cell.starts_with("\"\"") ? 2 : 1)) name += cell.front();
  return name;
}

}  // namespace

std::string plain_name(std::string_view name) {
  if (name.starts_with('\'')) name.remove_prefix(1);  // which keeps a spreadsheet from taking it as a formula
  const bool bracketed = name.ends_with(')') || name.ends_with(']');
  name = trimmed(name.substr(0, bracketed ? name.find_last_of("([") : name.find('/')));
  if (name.ends_with('/')) name.remove_suffix(1);
  return lowered(trimmed(name));
}

bool is_time_name(std::string_view name) {
  const std::string plain = plain_name(name);
  return plain == "time" || plain == "t" || plain == "times" || plain == "tlist";
}

bool are_column_numbers(const std::vector<std::string>& names) {
  for (std::size_t index = 0; index < names.size(); ++index)
    if (names[index] != std::to_string(index)) return false;
  return !names.empty();
}

ExpectedNames::ExpectedNames(const std::vector<std::string>& names) : exact_(names.begin(), names.end()) {
  for (const std::string& name : names) plain_.insert(plain_name(name));
}

bool ExpectedNames::knows(std::string_view name) const {
  return !name.empty() && (is_time_name(name) || plain_.contains(plain_name(name)));
}

std::vector<std::string> ExpectedNames::split(std::string_view header, char separator) const {
  std::vector<std::string_view> cells;
  std::vector<std::string> names;
  if (!split_cells(header, separator, cells)) return names;
  bool in_brackets = false;
  for (const std::string_view cell : cells) {
    const bool is_unit = !names.empty() && (in_brackets || names.back().ends_with('/') ||
                                            (cell.find_first_of("([/") == 0 && !has_exactly(cell)));
    if (separator == ' ' && is_unit) {
      names.back().append(" ").append(cell);
    } else {
      names.push_back(with_single_quotes(cell));
    }
    if (const std::size_t bracket = cell.find_last_of("([)]"); bracket != std::string_view::npos)
      in_brackets = (cell[bracket] == '(' || cell[bracket] == '[') && !has_exactly(cell);
  }
  return names;
}

}  // namespace ketsweep::detail
