#pragma once

#include <array>
#include <complex>
#include <optional>
#include <string_view>
#include <vector>

#include "formats/lines.hpp"

namespace ketsweep::detail {

/// In the order in which they are tried. A space stands for any run of spaces and tabs.
constexpr std::array<char, 5> separators{';', '\t', ',', '|', ' '};

/// The cells of a line, trimmed and without their outer quotes, up to the last that is filled.
/// False if its quotes do not pair up.
bool split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// A finite number, with a decimal point or a decimal comma.
std::optional<double> parse_cell(std::string_view cell);

enum class CellKind { real, complex };

/// The same, or also one such as 1+2j, (1+2j), 2i or (1,2).
std::optional<std::complex<double>> parse_cell(std::string_view cell, CellKind kind);

/// A spreadsheet writes an empty row as separators alone.
bool is_empty_row(std::string_view text);

/// A line that is no table's, without what a spreadsheet adds to it: empty cells after it, and quotes around it.
std::string_view without_empty_cells(std::string_view line);

/// Watches the numbers of a file for signs that a point or a comma groups thousands.
class DecimalMarks {
 public:
  void see(const Line& line, std::string_view cell);
  /// Refuses commas that could all be either, unless semicolons between the cells speak for decimal commas.
  void check(char separator) const;
  [[nodiscard]] bool has_commas() const { return comma_.has_value(); }

 private:
  std::optional<Line> point_;  ///< the first of each, with the cell as its text
  std::optional<Line> comma_;
  bool surely_decimal_ = false;
};

}  // namespace ketsweep::detail
