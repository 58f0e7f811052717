#include "formats/table_layout.hpp"

#include "formats/column_names.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t max_preamble_lines = 10'000;
constexpr std::size_t max_row_bytes = 1 << 24;

using Layouts = std::vector<TableLayout>;

template <class Cells>
std::size_t margin_of(const Cells& cells) {
  return static_cast<std::size_t>(std::find_if(cells.begin(), cells.end(), [](auto& cell) { return !cell.empty(); }) -
                                  cells.begin());
}

/// A line, and the text from it on and after it.
struct PlacedLine {
  Line line;
  Lines from;
  Lines after;

  [[nodiscard]] bool is_comment() const { return line.text.starts_with('#'); }
};

/// The next line that is not an empty row.
std::optional<PlacedLine> next_filled(Lines& lines, char comment = 0) {
  for (Lines before = lines; const auto line = lines.next(comment); before = lines) {
    if (line->text.size() > max_row_bytes) line->fail("is longer than the limit of {} bytes", max_row_bytes);
    if (!is_empty_row(line->text)) return PlacedLine{*line, before, lines};
  }
  return std::nullopt;
}

/// A layout for each separator that makes the line a row of numbers.
Layouts layouts_of_row(const PlacedLine& row, CellKind kind) {
  Layouts layouts;
  const std::string_view text = row.line.uncommented();
  std::vector<std::string_view> cells;
  for (const char separator : separators) {
    if (separator != ' ' && text.find(separator) == std::string_view::npos) continue;
    if (!split_cells(text, separator, cells) || cells.empty()) continue;
    const std::size_t margin = margin_of(cells);
    if (std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(margin), cells.end(),
                    [&](std::string_view cell) { return parse_cell(cell, kind).has_value(); }))
      layouts.push_back({row.from, separator, margin, cells.size() - margin});
  }
  return layouts;
}

/// A line taken as the names of columns.
struct TableHeader {
  PlacedLine place;
  char separator;
  std::vector<std::string> names;
  bool certain = false;  ///< each name is one that only a header would have

  /// Names may be missing on the left: over a margin, or over the row numbers that pandas and R write. Between tabs or
  /// spaces, such a gap does not show.
  [[nodiscard]] bool fits(const TableLayout& rows) const {
    if (certain && is_blank(rows.separator) && names.size() + 1 == rows.columns) return true;
    return names.size() >= rows.columns && names.size() - margin_of(names) <= rows.columns;
  }

  [[nodiscard]] TableLayout over(TableLayout rows) const {
    rows.body = place.after;
    rows.header_line = place.line.number;
    rows.names.resize(rows.columns);
    std::copy_n(names.rbegin(), std::min(names.size(), rows.columns), rows.names.rbegin());
    return rows;
  }

  [[nodiscard]] Layouts over_each_that_fits(const Layouts& all) const {
    Layouts headed;
    for (const TableLayout& rows : all)
      if (fits(rows)) headed.push_back(over(rows));
    return headed;
  }
};

/// The lines up to the first row of numbers, and what they may be.
class TableTop {
 public:
  TableTop(Lines lines, const std::vector<std::string>& expected, CellKind kind) : expected_(expected), kind_(kind) {
    while (const auto next = next_filled(lines)) {
      rows_ = layouts_of_row(*next, kind);
      if (!rows_.empty()) first_row_ = next;
      if (first_row_ || above_.size() == max_preamble_lines) return;
      above_.push_back(*next);
    }
  }

  /// A header of expected names rules out every layout without it. numpy.savetxt writes it as a comment, but a plain
  /// line comes first.
  [[nodiscard]] Layouts layouts(std::string_view file) const {
    for (const bool comment : {false, true})
      for (auto line = above_.rbegin(); line != above_.rend(); ++line)
        if (line->is_comment() == comment)
          if (Layouts found = below_expected_names(*line); !found.empty()) return found;
    const auto last = std::find_if(above_.rbegin(), above_.rend(), [](auto& line) { return !line.is_comment(); });
    if (!first_row_) {
      if (last == above_.rend()) refuse("{}: is empty or all comments, but must hold rows of numbers", file);
      last->line.fail("{} is no row of finite numbers, and neither is any line above it", excerpt(last->line.text));
    }
    Layouts found = last == above_.rend() ? rows_ : below_unknown_line(*last);
    if (found.front().names.empty())
      for (TableLayout& layout : below_numbers_as_names()) found.push_back(std::move(layout));
    return found;
  }

 private:
  /// None if the line is no header of expected names. Of the ways to split it, the one that gives most of them counts.
  [[nodiscard]] Layouts below_expected_names(const PlacedLine& line) const {
    Layouts best;
    std::pair<bool, std::size_t> best_merit{};
    for (const char separator : separators) {
      TableHeader header{line, separator, expected_.split(line.line.text.substr(line.is_comment() ? 1 : 0), separator)};
      const auto& names = header.names;
      const std::size_t margin = margin_of(names);
      if (margin == names.size()) continue;
      const auto known = static_cast<std::size_t>(
          std::count_if(names.begin(), names.end(), [&](auto& name) { return expected_.knows(name); }));
      const bool all_known = known == names.size() - margin;
      const bool timed = is_time_name(names[margin]);
      if (!all_known && !timed && known < (line.is_comment() ? 2U : 1U)) continue;
      header.certain = all_known && !line.is_comment() && !timed;
      Layouts found = header.over_each_that_fits(rows_);
      const std::pair merit{!found.empty(), known};
      // The first rows may have notes or faults, and reading them will tell which.
      if (found.empty() && !line.is_comment() && names.size() > 1 &&
          (all_known || ((timed || known > 1) && separator != ' ')))
        found.push_back(header.over({line.after, separator, margin, names.size() - margin}));
      if (found.empty() || merit <= best_merit) continue;
      for (TableLayout& layout : found)
        for (const std::string& name : layout.names) layout.spare.push_back(!expected_.knows(name));
      if (may_be_title(header)) found.insert(found.end(), rows_.begin(), rows_.end());
      best = std::move(found);
      best_merit = merit;
    }
    return best;
  }

  /// Such as "# time (ns) amplitude (MHz)", which describes the columns, but names no control.
  [[nodiscard]] bool may_be_title(const TableHeader& header) const {
    const auto has_unit = [](const std::string& name) { return plain_name(name) != lowered(name); };
    const auto is_control = [&](const std::string& name) { return expected_.knows(name) && !is_time_name(name); };
    return (header.place.is_comment() || header.separator == ' ') &&
           std::any_of(header.names.begin(), header.names.end(), has_unit) &&
           std::none_of(header.names.begin(), header.names.end(), is_control);
  }

  /// That line is a faulty row, a header of other names, or a title.
  [[nodiscard]] Layouts below_unknown_line(const PlacedLine& line) const {
    const auto is_value = [&](const std::string& cell) {
      const std::string word = lowered(cell);
      return (parse_cell(cell, kind_) && !expected_.has_exactly(cell)) || word == "nan" || word == "inf";
    };
    const std::string_view text = line.line.text;
    Layouts found;
    for (const TableLayout& rows : rows_) {
      const TableHeader header{line, rows.separator, expected_.split(text, rows.separator)};
      const bool fits = header.fits(rows);
      if (with_plain_minus(std::string(text)).find_first_of("0123456789+-.") == 0 ||
          (fits && std::any_of(header.names.begin(), header.names.end(), is_value)))
        line.line.fail("the row {} must be {} finite numbers, like the next; a title needs a # before it",
                       excerpt(text), rows.columns);
      // With a name for each of several columns, the commas of the rows are no decimal commas.
      if (!found.empty() && found.front().names.size() > 1 && rows.columns == 1) continue;
      found.push_back(fits ? header.over(rows) : rows);
    }
    return found;
  }

  /// The first row may itself be a header: pandas' 0,1,2, or that of controls whose names are numbers.
  [[nodiscard]] Layouts below_numbers_as_names() const {
    const char separator = rows_.front().separator;
    TableHeader header{*first_row_, separator, expected_.split(first_row_->line.uncommented(), separator), true};
    // After a gap, they are the names even if a spreadsheet has given them decimals.
    for (std::size_t index = 1; header.names[0].empty() && index < header.names.size(); ++index)
      if (parse_cell(header.names[index]) == static_cast<double>(index - 1))
        header.names[index] = std::to_string(index - 1);
    const std::vector<std::string> filled(header.names.begin() + static_cast<std::ptrdiff_t>(margin_of(header.names)),
                                          header.names.end());
    const bool all_expected =
        filled.size() > 1 && filled.size() == expected_.size() &&
        std::all_of(filled.begin(), filled.end(), [&](auto& name) { return expected_.has_exactly(name); });
    Lines rest = first_row_->after;
    const auto second_row = are_column_numbers(filled) || all_expected ? next_filled(rest, '#') : std::nullopt;
    if (!second_row) return {};
    Layouts found = header.over_each_that_fits(layouts_of_row(*second_row, kind_));
    if (found.empty() || found.front().columns > 1) return found;
    // A lone 0 is more often a field. Below its header, pandas gives every real number a point or an exponent.
    for (Lines body = first_row_->after; const auto line = body.next('#');)
      if (line->text.find_first_of(".e") == std::string_view::npos) return {};
    found.front().doubtful = true;
    return found;
  }

  ExpectedNames expected_;
  CellKind kind_;
  std::vector<PlacedLine> above_;
  std::optional<PlacedLine> first_row_;
  Layouts rows_;  ///< of the first row, with no header
};

}  // namespace

std::vector<TableLayout> possible_layouts(Lines lines, std::string_view file, const std::vector<std::string>& expected,
                                          CellKind kind) {
  return TableTop(lines, expected, kind).layouts(file);
}

}  // namespace ketsweep::detail
