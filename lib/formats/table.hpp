#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ketsweep::detail {

/// Rows of finite numbers: at least one, and all of one length.
struct NumberTable {
  std::string file{};
  std::vector<std::string> names{};  ///< of its columns; none if it has no header
  std::size_t header_line = 0;
  std::size_t columns = 0;
  std::vector<double> values{};      ///< row by row
  std::vector<double> imaginary{};   ///< their imaginary parts, if they were read as complex numbers
  std::vector<std::size_t> lines{};  ///< of each row; none if it is not from rows of text
  std::optional<double> duration{};  ///< if the file says that its rows are equal slices of that time
  std::string reading{};             ///< how its text was read, as in "2 columns between commas"
  bool doubtful = false;             ///< that reading is too unlikely to be taken unasked

  [[nodiscard]] std::size_t rows() const { return values.size() / columns; }
  [[nodiscard]] std::vector<double> column(std::size_t index) const;
  /// Whether the first column counts the rows under no name, as pandas and R write it.
  [[nodiscard]] bool has_row_numbers() const;
  /// "pulse.csv:7", for a message.
  [[nodiscard]] std::string place(std::size_t row) const;
  [[nodiscard]] std::string header_place() const;
  /// Of real numbers, with no header.
  [[nodiscard]] NumberTable transposed() const;
};

}  // namespace ketsweep::detail
