#include "formats/cells.hpp"
#include "formats/column_names.hpp"
#include "formats/pauli_list.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::string_view pauli_letters = "IXYZ";
constexpr std::string_view around_labels = " \t,;:|*\"'";

bool has_digits(std::string_view text) { return text.find_first_of("0123456789") != std::string_view::npos; }

bool is_label(std::string_view word) {
  return !word.empty() && word.find_first_not_of(pauli_letters) == std::string_view::npos;
}

std::vector<std::string> words_around_labels(std::string_view text) {
  std::vector<std::string> words;
  for (std::size_t at = text.find_first_not_of(around_labels); at != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(around_labels, at);
    words.emplace_back(text.substr(at, end - at));
    at = text.find_first_not_of(around_labels, end);
  }
  return words;
}

/// The line above the first term is a header or a title, unless it is a term with a fault in its label.
void check_heading(const Line& line) {
  const std::string_view text = line.uncommented();
  const std::vector<std::string> words = words_around_labels(text);
  if (words.empty() || are_column_numbers(words)) return;
  const auto is_number = [](const std::string& word) {
    return has_digits(word) && parse_cell(word, CellKind::complex);
  };
  const bool has_cells =
      text.substr(0, text.find_last_not_of(around_labels)).find_first_of(",;|\t") != std::string::npos;
  if (has_cells ? std::any_of(words.begin(), words.end(), is_number)
                : is_number(words.front()) || is_number(words.back()))
    line.fail("{} has a number, but no label of the letters I X Y Z; a title needs a # before it", excerpt(line.text));
}

/// Python puts brackets around complex numbers only, and a spreadsheet may put them around negative ones.
void check_brackets(const Line& line, std::string_view cell) {
  if (cell.starts_with('(') && cell.ends_with(')') && cell.find_first_of("ij+-") == std::string_view::npos)
    line.fail("the brackets of {} may stand for a minus sign; write the number without them", excerpt(cell));
}

/// The columns of a table with a header.
struct LabelColumns {
  char separator;
  std::size_t label = 0;
  std::optional<std::size_t> real{};  ///< or the whole coefficient
  std::optional<std::size_t> imaginary{};
  bool row_numbers = false;
};

/// Nothing if the header has no name for each cell of the first row, and so is a title.
std::optional<LabelColumns> label_columns(const Line& header, const Line& row) {
  std::vector<std::string_view> names;
  std::vector<std::string_view> cells;
  for (const char separator : separators) {
    if (!split_cells(header.text, separator, names) || !split_cells(row.uncommented(), separator, cells)) continue;
    const auto label = std::find_if(cells.begin(), cells.end(), is_label);
    // Between tabs or spaces, the gap above pandas' row numbers does not show.
    if (is_blank(separator) && names.size() + 1 == cells.size() && cells[0] == "0" && cells.size() > 2)
      names.insert(names.begin(), "");
    if (label == cells.end() || cells.size() < 2 || names.size() < cells.size() ||
        (separator == ' ' && cells.size() < 3))
      continue;
    LabelColumns columns{separator, static_cast<std::size_t>(label - cells.begin())};
    columns.row_numbers = names[0].empty() && (cells[0] == "0" || cells[0] == "1") && cells.size() > 2;
    for (std::size_t index = columns.row_numbers ? 1 : 0; index < cells.size(); ++index) {
      // A note begins with a letter. Anything else with a digit may matter, as a list of sites would.
      if (!has_digits(cells[index]) || cells[index].find_first_of("0123456789+-.([") != 0) continue;
      const std::string name = plain_name(names[index]);
      const bool imaginary = name == "im" || name.find("imag") != std::string::npos || name.ends_with("_im");
      auto& place = imaginary ? columns.imaginary : columns.real;
      if (place)
        header.fail(R"(the coefficient may be in the column {} or {}; keep one, or call them "real" and "imag")",
                    excerpt(names[*place]), excerpt(names[index]));
      place = index;
    }
    if (columns.real) return columns;
  }
  return std::nullopt;
}

class LabelReader {
 public:
  explicit LabelReader(std::optional<QubitOrder> order) : order_(order) {}

  /// "XIZ 0.5", "XIZ,0.5", "0.5 * XIZ" or "-iXIZ 0.5"
  void read_line(const Line& line) {
    const std::string_view text = line.uncommented();
    const std::size_t start = std::min(text.find_first_of(pauli_letters), text.size());
    const std::size_t end = std::min(text.find_first_not_of(pauli_letters, start), text.size());
    const auto stripped = [&](std::string_view side) {
      side.remove_prefix(std::min(side.find_first_not_of(around_labels), side.size()));
      return side.substr(0, side.find_last_not_of(around_labels) + 1);
    };
    const std::string_view before = stripped(text.substr(0, start));
    const std::string_view after = stripped(text.substr(end));
    const bool one_coefficient = has_digits(before) ? after.empty() : after.size() > 1 || has_digits(after);
    const bool lost_digits = text.starts_with(',') || text.find(" ,") < text.find_first_of("0123456789");
    if (start == end || (end < text.size() && around_labels.find(text[end]) == std::string_view::npos) || lost_digits ||
        !one_coefficient)
      line.fail(
          "{} is neither a label with its coefficient (XIZ 0.5), terms with their sites (0.5 X0 Z2 or 0.5 [X0 Z2]), "
          "nor a row of a matrix; a comment needs a # before it",
          excerpt(line.text));
    // After a space or a comma, 0,5 may also be a real and an imaginary part.
    const std::size_t mark = text.find_first_of(";\t\"");
    const char separator = mark == std::string_view::npos ? '\0' : text[mark];
    if (text.find_first_of(",;\t") != std::string_view::npos) check_brackets(line, has_digits(before) ? before : after);
    const Complex value = coefficient(line, before, separator) * coefficient(line, after, separator);
    list_.add_label(line, text.substr(start, end - start), value, order_);
  }

  void read_row(const Line& line, const LabelColumns& columns) {
    const std::size_t least = std::max({columns.label, *columns.real, columns.imaginary.value_or(0)}) + 1;
    if (!split_cells(line.uncommented(), columns.separator, cells_) || cells_.size() < least)
      line.fail("the row {} must have a label and its coefficient, like the first", excerpt(line.text));
    Complex value = 0;
    for (std::size_t index = columns.row_numbers ? 1 : 0; index < cells_.size(); ++index) {
      const std::string_view cell = cells_[index];
      const bool is_part = index == columns.real || index == columns.imaginary;
      if (is_part ? !has_digits(cell) : parse_cell(cell).has_value())
        line.fail("column {} is {}, but {}", index + 1, excerpt(cell),
                  is_part ? "must be a finite number such as -0.5" : "its first row has no number");
      if (!is_part) continue;
      check_brackets(line, cell);
      value += coefficient(line, cell, columns.separator) * (index == columns.real ? 1.0 : Complex(0, 1));
    }
    list_.add_label(line, cells_[columns.label], value, order_);
  }

  PauliList finish() && {
    marks_.check(separator_);
    return std::move(list_);
  }

 private:
  /// It may have a decimal comma, if it stands in a cell of its own.
  Complex coefficient(const Line& line, std::string_view text, char separator) {
    marks_.see(line, text);
    if (separator == '\0' || text.find(',') == std::string_view::npos) return read_coefficient(line, text);
    separator_ = separator;
    const auto value = parse_cell(text, CellKind::complex);
    return value ? *value : read_coefficient(line, text);
  }

  std::optional<QubitOrder> order_;
  PauliList list_;
  DecimalMarks marks_;
  char separator_ = '\0';
  std::vector<std::string_view> cells_;
};

}  // namespace

bool has_label(std::string_view text) {
  const std::vector<std::string> words = words_around_labels(text);
  return std::any_of(words.begin(), words.end(), [](std::string_view word) {
    const std::size_t start = std::min(word.find_first_of(pauli_letters), word.size());
    const bool after_number = word.substr(0, start).find_first_not_of("+-.0123456789dDeEij()") == std::string::npos;
    return after_number && is_label(word.substr(start));
  });
}

PauliList parse_label_table(Lines lines, std::optional<QubitOrder> order) {
  LabelReader reader(order);
  std::optional<Line> header;
  std::optional<LabelColumns> columns;
  bool begun = false;
  while (const auto line = lines.next('#')) {
    if (is_empty_row(line->text)) continue;
    if (!begun && !has_label(line->uncommented())) {
      header = line;
      continue;
    }
    if (!begun && header) {
      check_heading(*header);
      columns = label_columns(*header, *line);
    }
    begun = true;
    columns ? reader.read_row(*line, *columns) : reader.read_line(*line);
  }
  if (!begun && header)
    header->fail("{} is no term and no row of a matrix, and neither is any line above it", excerpt(header->text));
  if (!begun) lines.refuse_empty("a matrix or a list of Pauli terms");
  return std::move(reader).finish();
}

}  // namespace ketsweep::detail
