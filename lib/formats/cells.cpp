#include "formats/cells.hpp"

#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {
namespace {

/// Where the quote at the front of `text` closes. Inside, "" stands for one quote.
std::size_t closing_quote(std::string_view text) {
  std::size_t at = text.find('"', 1);
  while (at != std::string_view::npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// "(1,2)", as Octave, Fortran and C++ write a complex number.
bool is_pair(std::string_view cell) {
  return cell.starts_with('(') && cell.ends_with(')') && cell.find(',') != std::string_view::npos &&
         cell.find_first_of("ij") == std::string_view::npos;
}

/// As "1,234" may, but not "0,234" or "1,23".
bool may_group_thousands(std::string_view cell) {
  cell.remove_prefix(std::min(cell.find_first_of("0123456789"), cell.size() - 1));
  const std::size_t comma = cell.find(',');
  return cell.front() != '0' && comma <= 3 && cell.size() == comma + 4 &&
         std::all_of(cell.end() - 3, cell.end(), is_digit);
}

}  // namespace

bool split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  const auto separates = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
  cells.clear();
  while (!line.empty()) {
    while (!line.empty() && is_blank(line.front()) && (separator == ' ' || !separates(line.front())))
      line.remove_prefix(1);
    const bool quoted = line.starts_with('"');
    const std::size_t closing = quoted ? closing_quote(line) : 0;
    if (closing == std::string_view::npos) return false;
    const auto end =
        static_cast<std::size_t>(std::find_if(line.begin() + closing, line.end(), separates) - line.begin());
    const std::string_view cell = trimmed(line.substr(0, end));
    if (quoted && cell.size() != closing + 1) return false;
    cells.push_back(quoted ? trimmed(cell.substr(1, closing - 1)) : cell);
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return true;
}

std::optional<double> parse_cell(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos) return parse_saved_real(cell);
  if (comma == 0 || comma + 1 == cell.size() || !is_digit(cell[comma - 1]) || !is_digit(cell[comma + 1]))
    return std::nullopt;
  std::string with_point(cell);
  with_point[comma] = '.';
  return parse_saved_real(with_point);
}

std::optional<std::complex<double>> parse_cell(std::string_view cell, CellKind kind) {
  if (const auto real = parse_cell(cell)) return *real;
  if (kind == CellKind::real) return std::nullopt;
  if (is_pair(cell)) {
    const std::size_t comma = cell.find(',');
    const auto real = parse_saved_real(trimmed(cell.substr(1, comma - 1)));
    const auto imaginary = parse_saved_real(trimmed(cell.substr(comma + 1, cell.size() - comma - 2)));
    return real && imaginary ? std::optional(Complex(*real, *imaginary)) : std::nullopt;
  }
  // With no imaginary unit, (0.25) may be an accountant's negative number, and 1-2 a range.
  const std::size_t unit = cell.find_first_of("ij");
  if (unit == std::string_view::npos || unit != cell.find_last_of("ij")) return std::nullopt;
  std::string plain(cell);
  for (std::size_t at = 1; at + 1 < plain.size(); ++at)
    if (plain[at] == ',' && is_digit(plain[at - 1]) && is_digit(plain[at + 1])) plain[at] = '.';
  try {
    return parse_complex(plain);
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

bool is_empty_row(std::string_view text) { return text.find_first_not_of(" \t,;|\"") == std::string_view::npos; }

std::string_view without_empty_cells(std::string_view line) {
  line = trimmed(line.substr(0, line.find_last_not_of(" \t,;") + 1));
  const bool quoted = line.starts_with('"') && line.find('"', 1) == line.size() - 1;
  return quoted ? trimmed(line.substr(1, line.size() - 2)) : line;
}

void DecimalMarks::see(const Line& line, std::string_view cell) {
  if (is_pair(cell)) return;
  if (cell.find(',') != std::string_view::npos) {
    if (!comma_) comma_ = {line.file, line.number, cell};
    surely_decimal_ = surely_decimal_ || !may_group_thousands(cell);
  } else if (!point_ && cell.find('.') != std::string_view::npos) {
    point_ = {line.file, line.number, cell};
  }
  if (point_ && comma_)
    line.fail(
        "{} in line {} has a point and {} in line {} a comma, so one may group thousands; write all numbers "
        "with one decimal mark and no grouping",
        excerpt(point_->text), point_->number, excerpt(comma_->text), comma_->number);
}

void DecimalMarks::check(char separator) const {
  if (comma_ && !surely_decimal_ && separator != ';')
    comma_->fail("the comma in {} may mark decimals or group thousands; write a decimal point, and no grouping",
                 excerpt(comma_->text));
}

}  // namespace ketsweep::detail
