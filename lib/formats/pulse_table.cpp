#include "formats/pulse_table.hpp"

#include <set>

#include "formats/column_names.hpp"
#include "formats/foreign.hpp"
#include "formats/memory_check.hpp"
#include "formats/pulse_formats.hpp"
#include "formats/pulse_grid.hpp"
#include "formats/readings.hpp"

namespace ketsweep::detail {
namespace {

using FieldColumns = std::vector<std::vector<double>>;

/// Programs often keep a row for each control. That is plain to see, unless the table also fits as it stands.
bool lies_on_its_side(const NumberTable& table, std::size_t controls, const Time& time) {
  const auto is_or_follows = [](std::size_t count, std::size_t size) { return count == size || count == size + 1; };
  return table.names.empty() && !is_or_follows(table.columns, controls) && is_or_follows(table.rows(), controls) &&
         is_or_follows(table.columns, static_cast<std::size_t>(time.slices));
}

Fit<FieldColumns> fitted(const NumberTable& table, const ColumnRoles& roles, const Time& time, PulseFormat format,
                         const Warn& warn) {
  format.on_warning = warn;
  Fit<FieldColumns> fit{on_slices(table, roles.time, roles.fields, time, format)};
  if (roles.by_name) fit.confirmed += roles.fields.size();
  if (roles.time && table.rows() > 1) fit.confirmed += table.rows();
  if (format.edges && table.rows() == static_cast<std::size_t>(time.slices) + 1) ++fit.confirmed;
  return fit;
}

/// Its own number for it, or that of its column of times, which are the slices' starts, edges, midpoints or ends.
std::optional<double> stated_duration(const std::vector<NumberTable>& readings,
                                      const std::vector<std::string>& controls, const Time& time) {
  const auto is_time = [&](const std::string& name) {
    return is_time_name(name) && std::ranges::count(controls, name) == 0;
  };
  for (const NumberTable& table : readings) {
    if (table.duration) return table.duration;
    const auto column = std::ranges::find_if(table.names, is_time);
    if (table.rows() < 2 || column == table.names.end()) continue;
    const std::vector<double> times = table.column(static_cast<std::size_t>(column - table.names.begin()));
    const double first = times.front();
    const double last = times.back();
    const auto rows = static_cast<double>(times.size());
    if (first < 0 || last <= first) continue;
    if (first == 0) return rows == time.slices + 1.0 ? last : last * rows / (rows - 1);
    // Midpoints begin at half a step, and ends at a whole one.
    return first < 0.75 * (last - first) / (rows - 1) ? last + first : last;
  }
  return std::nullopt;
}

/// The controls that a line speaks of, by their places in `places`, as in "y in MHz, x_MHz".
std::vector<std::size_t> controls_mentioned(std::string_view text, const std::map<std::string, std::size_t>& places) {
  const auto is_in_word = [](char letter) {
    return is_word_letter(letter) || static_cast<unsigned char>(letter) > 127;
  };
  std::vector<std::size_t> mentioned;
  for (auto start = text.begin(); (start = std::find_if(start, text.end(), is_in_word)) != text.end();) {
    const auto end = std::find_if_not(start, text.end(), is_in_word);
    const std::string word = lowered({start, end});
    auto found = places.find(word);
    if (found == places.end()) found = places.find(word.substr(0, word.rfind('_')));
    if (found != places.end()) mentioned.push_back(found->second);
    start = end;
  }
  return mentioned;
}

/// A header that was not understood must not pass as a title, if it has the controls in another order.
void check_titles(const DataFile& file, std::size_t first_row, const std::vector<std::string>& controls) {
  std::map<std::string, std::size_t> places;
  for (std::size_t m = 0; m < controls.size(); ++m)
    if (!parse_real(controls[m])) places.emplace(lowered(controls[m]), m);
  Lines lines(file.content, file.name);
  for (auto line = lines.next(); line && line->number < first_row; line = lines.next()) {
    const std::vector<std::size_t> mentioned = controls_mentioned(line->text, places);
    std::set<std::size_t> awaited(mentioned.begin(), mentioned.end());
    for (const std::size_t m : mentioned)
      if (!awaited.empty() && m == *awaited.begin()) awaited.erase(m);
    if (!awaited.empty())
      line->fail(
          "{} has the controls in another order than the problem, but is no header with one name for each column; "
          "write it as in \"time, y (MHz), x (MHz)\", or remove it",
          excerpt(line->text));
  }
}

}  // namespace

Pulse pulse_in(const DataFile& file, const std::vector<std::string>& controls, Time time, const PulseFormat& format) {
  if (const std::string refusal = foreign_pulse_refusal(file); !refusal.empty()) throw InvalidInput(refusal);
  const std::vector<NumberTable> readings = pulse_readings(file, controls, true);
  if (time.shortest) {
    const std::optional<double> stated = stated_duration(readings, controls, time);
    if (!stated && format.on_warning)
      format.on_warning(
          fmt::format("{}: states no duration, so it is taken to last time.duration, {}", file.name, time.duration));
    time.duration = stated.value_or(time.duration);
  }
  const auto columns = only_fit<FieldColumns>(readings, format.on_warning, [&](std::size_t index, const Warn& warn) {
    const NumberTable& given = readings[index];
    const auto turned =
        lies_on_its_side(given, controls.size(), time) ? std::optional(given.transposed()) : std::nullopt;
    const NumberTable& table = turned ? *turned : given;
    const ColumnRoles roles = ColumnFinder(table, time.duration).all(controls, warn);
    if (!roles.by_name && !given.lines.empty()) check_titles(file, given.lines.front(), controls);
    return fitted(table, roles, time, format, warn);
  });

  require_free_memory(time.slices * (48 + 8 * static_cast<double>(controls.size())), file.name);
  Pulse pulse{controls, time.duration, Fields(time.rows(), std::vector<double>(controls.size())), time.interpolation};
  for (std::size_t k = 0; k < pulse.fields.size(); ++k)
    for (std::size_t m = 0; m < controls.size(); ++m) pulse.fields[k][m] = columns[m][k];
  return pulse;
}

ColumnFile::ColumnFile(const DataFile& file, const std::vector<std::string>& names, const Time& time)
    : time_(time), refusal_(foreign_pulse_refusal(file)), readings_(pulse_readings(file, names, false)) {
  finders_.reserve(readings_.size());
  for (const NumberTable& table : readings_) finders_.emplace_back(table, time.duration);
}

std::vector<double> ColumnFile::column(const ColumnChoice& choice, const PulseFormat& format) const {
  if (!refusal_.empty() && !choice.asked_for) throw InvalidInput(refusal_);
  auto columns = only_fit<FieldColumns>(readings_, format.on_warning, [&](std::size_t index, const Warn& warn) {
    const NumberTable& table = readings_[index];
    if (!choice.asked_for && lies_on_its_side(table, 1, time_)) {
      const NumberTable turned = table.transposed();
      return fitted(turned, ColumnFinder(turned, time_.duration).one(choice), time_, format, warn);
    }
    const ColumnRoles roles = finders_[index].one(choice);
    Fit<FieldColumns> fit = fitted(table, roles, time_, format, warn);
    // Whoever chooses a column knows that there are several.
    if (choice.asked_for && !roles.by_name && table.columns > 1) ++fit.confirmed;
    return fit;
  });
  return std::move(columns.front());
}

std::vector<double> column_in(const DataFile& file, const ColumnChoice& choice, const Time& time,
                              const PulseFormat& format) {
  const auto names = choice.name.empty() ? std::vector<std::string>{} : std::vector{choice.name};
  return ColumnFile(file, names, time).column(choice, format);
}

}  // namespace ketsweep::detail
