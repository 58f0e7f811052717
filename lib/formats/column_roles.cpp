#include "formats/column_roles.hpp"

#include <algorithm>
#include <set>

#include "formats/column_names.hpp"
#include "formats/pulse_grid.hpp"
#include "formats/spelling.hpp"
#include "formats/spreadsheet.hpp"

namespace ketsweep::detail {
namespace {

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t shown = 12;
  std::string text;
  for (std::size_t k = 0; k < std::min(names.size(), shown); ++k) text += (k == 0 ? "" : ", ") + excerpt(names[k]);
  return names.size() > shown ? fmt::format("{} and {} more", text, names.size() - shown) : text;
}

/// Those of equal slices, or uneven ones that rise from 0 to the duration.
bool look_like_times(const std::vector<double>& values, double duration) {
  const bool spans = values.front() == 0 && std::abs(values.back() - duration) <= 1e-5 * duration;
  return are_slice_times(values, duration) || (spans && std::is_sorted(values.begin(), values.end()));
}

}  // namespace

ColumnFinder::ColumnFinder(const NumberTable& table, double duration)
    : table_(table), duration_(duration), first_(table.has_row_numbers() ? 1 : 0) {
  std::vector<std::string> of_fields;
  for (std::size_t index = first_; index < table.names.size(); ++index) {
    const std::string& name = table.names[index];
    if (!table.duration && is_time_name(name)) {
      times_.push_back(index);
    } else if (index > 0 || !name.empty()) {
      of_fields.push_back(name);
    }
    if (name == "time") continue;  // which no control is called
    exact_.emplace(name, index);
    plain_.emplace(plain_name(name), index);
  }
  numbered_ = !table.duration && are_column_numbers(of_fields);
  const bool unnamed = table.names.empty() || numbered_ || (first_ == 0 && table.names[0].empty());
  if (times_.empty() && unnamed && table.columns > first_ + 1 && look_like_times(table.column(first_), duration))
    times_.push_back(first_);
}

/// Exact names go first, since two controls may differ only in their letter case.
ColumnFinder::Matches ColumnFinder::match(const std::vector<std::string>& names) const {
  const bool as_in_pulse_csv = !table_.duration && std::all_of(names.begin(), names.end(), [&](auto& name) {
    return exact_.contains(without_formulas(name));
  });
  Matches matches{std::vector<Index>(names.size())};
  std::set<std::size_t> taken;
  for (const bool exact : {true, false}) {
    std::set<std::size_t> claimed;
    for (std::size_t m = 0; m < names.size(); ++m) {
      if (matches.wanted[m]) continue;
      const std::string name = as_in_pulse_csv ? without_formulas(names[m]) : names[m];
      for (auto [at, end] = exact ? exact_.equal_range(name) : plain_.equal_range(plain_name(name)); at != end; ++at) {
        const std::size_t index = at->second;
        if (taken.contains(index)) continue;
        if (matches.wanted[m] || !claimed.insert(index).second)
          refuse("{}: the column {} is not the only one that could be {}; give each the exact name of its control",
                 table_.header_place(), excerpt(table_.names[index]), excerpt(name));
        matches.wanted[m] = index;
      }
    }
    taken.merge(claimed);
  }
  const auto time = std::find_if(times_.begin(), times_.end(), [&](auto index) { return !taken.contains(index); });
  if (time != times_.end()) matches.time = *time;
  return matches;
}

ColumnRoles ColumnFinder::all(const std::vector<std::string>& controls, const Warn& warn) const {
  if (table_.names.empty()) return by_position(controls, warn);
  const Matches matches = match(controls);
  ColumnRoles roles{.time = matches.time, .by_name = true};
  for (const Index& index : matches.wanted)
    if (index) roles.fields.push_back(*index);
  if (roles.fields.size() == controls.size() && first_ + (roles.time ? 1 : 0) + controls.size() == table_.columns)
    return roles;
  if (roles.fields.empty() && numbered_) return by_position(controls, warn);
  if (table_.columns == first_ + 1 && controls.size() == 1 && !roles.time && !table_.duration) {
    warn(fmt::format("{}: {} is taken as a title, and the column below it as {}", table_.header_place(),
                     excerpt(table_.names[first_]), excerpt(controls[0])));
    return {{first_}};
  }
  std::vector<std::string> found;
  for (std::size_t index = first_; index < table_.columns; ++index)
    if (index != roles.time) found.push_back(table_.names[index]);
  refuse("{}: the pulse has the controls {}, but the problem has {}{}", table_.header_place(),
         found.empty() ? "\"\"" : listed(found), listed(controls),
         table_.header_line == 0 ? "; a control's `guess` can take a single column"
                                 : "; if this line is a title, put a # before it");
}

ColumnRoles ColumnFinder::by_position(const std::vector<std::string>& controls, const Warn& warn) const {
  const std::size_t count = controls.size();
  const std::size_t columns = table_.columns - first_;
  // Below pandas' header, a column that has no number of its own is no field.
  const bool has_index = numbered_ && !exact_.contains(std::to_string(columns - 1));
  if ((columns != count || has_index) && columns != count + 1)
    refuse("{}: has {} columns and {}, but needs one for each of the controls {}, perhaps after the time",
           table_.place(0), columns - (has_index ? 1 : 0), numbered_ ? "only numbers as their names" : "no header",
           listed(controls));
  ColumnRoles roles;
  if (columns > count) roles.time = times_.empty() ? first_ : times_.front();
  if (!roles.time && count > 1 && table_.rows() > 2 && are_slice_times(table_.column(first_), duration_))
    refuse("{}: the first column looks like the time, which leaves {} for the {} controls; name them in a header",
           table_.place(0), count - 1, count);
  if (count > 1)
    warn(fmt::format("{}: has no header{}, so its columns are taken as {}{}", table_.file, numbered_ ? " of names" : "",
                     roles.time ? "the time, " : "", listed(controls)));
  for (std::size_t index = first_; index < table_.columns; ++index)
    if (index != roles.time) roles.fields.push_back(index);
  return roles;
}

ColumnRoles ColumnFinder::one(const ColumnChoice& choice) const {
  const Matches matches = match(choice.name.empty() ? std::vector<std::string>{} : std::vector{choice.name});
  const Index time = matches.time;
  Index named;
  if (!choice.name.empty()) named = matches.wanted[0];
  const std::size_t number = choice.asked_for ? parse_count(choice.name).value_or(0) : 0;
  const bool counts = number > first_ && number <= table_.columns && number - 1 != time;
  if (named && counts && numbered_ && *named != number - 1 && !is_time_name(table_.names[0]))
    refuse("{}: the column {} may be the one of that name, or that one counted from 1; give the columns other names",
           table_.header_place(), number);
  if (named) return {{*named}, time, true};
  if (counts) return {{number - 1}, time};
  if (!choice.asked_for && table_.columns == first_ + (time ? 2 : 1))
    return {{time == first_ ? first_ + 1 : first_}, time};
  if (table_.names.empty())
    refuse(
        "{}: has {} columns and no header, and the first {} the times of a duration of {}; set `column` to the "
        "number of the fields' column, counted from 1",
        table_.place(0), table_.columns, time ? "holds" : "does not hold", duration_);
  refuse("{}: has the columns {}, but none is {}; set `column` to one of them", table_.header_place(),
         listed(table_.names), excerpt(choice.name));
}

}  // namespace ketsweep::detail
