#include "formats/readings.hpp"

#include "formats/memory_check.hpp"
#include "formats/table_layout.hpp"

namespace ketsweep::detail {
namespace {

/// How many cells reach to the last one that is not marked.
std::size_t reach_of(const std::vector<bool>& marks) {
  return static_cast<std::size_t>(marks.rend() - std::find(marks.rbegin(), marks.rend(), false));
}

/// Which cells of the first row are no part of the table: its margin, and spare columns that hold no number.
std::vector<bool> passed_over(const TableLayout& layout, const std::vector<std::string_view>& cells, CellKind kind) {
  std::vector<bool> passed(layout.margin + layout.columns, true);
  for (std::size_t index = layout.margin; index < cells.size(); ++index)
    passed[index] = !layout.spare.empty() && layout.spare[index - layout.margin] && !parse_cell(cells[index], kind);
  return passed;
}

std::string described(const TableLayout& layout, const NumberTable& table, bool decimal_commas) {
  std::string text = table.columns == 1 ? "one column" : fmt::format("{} columns", table.columns);
  if (layout.separator == ',') text += " between commas";
  if (decimal_commas) text += " with decimal commas";
  return text + (layout.names.empty() ? fmt::format(" from line {} on", table.lines.front())
                                      : fmt::format(" below a header in line {}", layout.header_line));
}

/// Refuses at the first row that does not have the layout.
NumberTable read_rows_as(TableLayout layout, const DataFile& file, CellKind kind) {
  NumberTable table{.file = file.name, .header_line = layout.header_line, .doubtful = layout.doubtful};
  const std::size_t most_cells = file.content.size() / 2 + 1;
  const std::size_t most_rows = std::min(layout.body.count('#'), most_cells / layout.columns);
  reserve_checked(table.lines, most_rows, file.name);
  reserve_checked(table.values, most_rows * layout.columns, file.name);
  if (kind == CellKind::complex) reserve_checked(table.imaginary, most_rows * layout.columns, file.name);

  DecimalMarks marks;
  std::vector<std::string_view> cells;
  std::vector<bool> passed;
  std::size_t least = layout.margin + (layout.spare.empty() ? layout.columns : reach_of(layout.spare));
  while (const auto line = layout.body.next('#')) {
    if (is_empty_row(line->text)) continue;
    if (!split_cells(line->uncommented(), layout.separator, cells) || cells.size() < least ||
        cells.size() > layout.margin + layout.columns)
      line->fail("the row {} must be {} numbers, like the {}; a remark needs a # before it", excerpt(line->text),
                 layout.columns, layout.names.empty() ? "other rows" : "columns of the header");
    if (passed.empty()) {
      passed = passed_over(layout, cells, kind);
      least = reach_of(passed);
    }
    for (std::size_t index = 0; index < cells.size(); ++index) {
      const auto number = parse_cell(cells[index], kind);
      if (number.has_value() == passed[index])
        line->fail("column {} is {}, but {}", index + 1, excerpt(cells[index]),
                   number ? "its first row has no number" : "must be a finite number such as -1.5e-3");
      if (!number) continue;
      marks.see(*line, cells[index]);
      table.values.push_back(number->real());
      if (kind == CellKind::complex) table.imaginary.push_back(number->imag());
    }
    table.lines.push_back(line->number);
  }
  marks.check(layout.separator);
  if (table.values.empty()) refuse("{}: holds no row of numbers", file.name);
  table.columns = table.values.size() / table.lines.size();
  table.reading = described(layout, table, marks.has_commas());
  for (std::size_t index = 0; index < layout.names.size(); ++index)
    if (!passed[layout.margin + index]) table.names.push_back(std::move(layout.names[index]));
  return table;
}

/// As in 0,05, where no program would write the whole number 5 so.
bool has_zero_after_comma(Lines body) {
  while (const auto line = body.next('#')) {
    const std::string_view text = trimmed(line->uncommented());
    if (const std::size_t at = text.find(",0"); at != std::string_view::npos && parse_count(text.substr(at + 2)))
      return true;
  }
  return false;
}

[[noreturn]] void refuse_every_reading(const std::vector<ReadingTrial>& trials) {
  const ReadingTrial& first = trials.front();
  std::string text = first.fault;
  bool others = false;
  for (const ReadingTrial& other : trials) {
    if (other.fault == first.fault || (other.table->doubtful && !other.fault.empty())) continue;
    others = true;
    text += other.fault.empty()
                ? fmt::format(". If line {} is pandas' header, remove it", other.table->header_line)
                : fmt::format(". Read as {}, it does not fit either: {}", other.table->reading, other.fault);
  }
  if (!others && first.table->columns == 1 && first.table->reading.find("commas") != std::string::npos)
    text += fmt::format(" (it is read as {})", first.table->reading);
  throw InvalidInput(text);
}

}  // namespace

std::vector<NumberTable> readings_of(const DataFile& file, const std::vector<std::string>& expected, CellKind kind) {
  std::vector<NumberTable> readings;
  std::vector<TableLayout> borne_out;
  std::string first_fault;
  for (const TableLayout& layout : possible_layouts(Lines(file.content, file.name), file.name, expected, kind)) {
    // Tabs are also spaces, which would give the same table again.
    const auto is_twin = [&](const TableLayout& other) {
      return other.columns == layout.columns && other.header_line == layout.header_line;
    };
    if (std::any_of(borne_out.begin(), borne_out.end(), is_twin)) continue;
    try {
      readings.push_back(read_rows_as(layout, file, kind));
      borne_out.push_back(layout);
    } catch (const TooLarge&) {
      throw;
    } catch (const InvalidInput& error) {
      // Below ",0,1", the fault is not that the rows are wider than that line.
      const bool likelier = first_fault.empty() || (!layout.names.empty() && layout.names.front().empty());
      if (likelier) first_fault = error.what();
    }
  }
  if (readings.empty()) throw InvalidInput(first_fault);
  const auto is_single = [](const NumberTable& table) { return table.columns == 1; };
  if (borne_out.front().separator == ',' && std::any_of(readings.begin(), readings.end(), is_single) &&
      has_zero_after_comma(borne_out.front().body))
    std::erase_if(readings, std::not_fn(is_single));
  return readings;
}

std::size_t choose_reading(const std::vector<ReadingTrial>& trials,
                           const std::function<bool(std::size_t, std::size_t)>& same, const Warn& warn) {
  std::optional<std::size_t> best;
  for (std::size_t index = 0; index < trials.size(); ++index) {
    const ReadingTrial& trial = trials[index];
    if (trial.fault.empty() && !trial.table->doubtful && (!best || trial.confirmed > trials[*best].confirmed))
      best = index;
  }
  if (!best) refuse_every_reading(trials);
  const ReadingTrial& chosen = trials[*best];
  std::vector<std::string_view> rivals;
  std::vector<std::string_view> misfits;
  for (std::size_t index = 0; index < trials.size(); ++index) {
    const ReadingTrial& other = trials[index];
    if (other.fault.empty() && other.confirmed >= chosen.confirmed && !same(index, *best))
      rivals.emplace_back(other.table->reading);
    if (!other.fault.empty() && !other.table->doubtful) misfits.emplace_back(other.table->reading);
  }
  if (!rivals.empty())
    refuse(
        "{}: can be read as {}, or as {}; to settle it, name the columns in a header, in place of any that numbers "
        "them, or give the numbers of the first row a decimal point",
        chosen.table->file, chosen.table->reading, fmt::join(rivals, ", or as "));
  if (!warn) return *best;
  if (chosen.confirmed == 0 && !misfits.empty())
    warn(fmt::format("{}: is read as {}, since it does not fit the problem as {}", chosen.table->file,
                     chosen.table->reading, fmt::join(misfits, ", or as ")));
  for (const std::string& warning : chosen.warnings) warn(warning);
  return *best;
}

}  // namespace ketsweep::detail
