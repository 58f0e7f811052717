#include "formats/table.hpp"

#include "formats/memory_check.hpp"

namespace ketsweep::detail {

std::vector<double> NumberTable::column(std::size_t index) const {
  std::vector<double> numbers;
  reserve_checked(numbers, rows(), file);
  for (std::size_t at = index; at < values.size(); at += columns) numbers.push_back(values[at]);
  return numbers;
}

bool NumberTable::has_row_numbers() const {
  if (names.empty() || !names[0].empty() || (values[0] != 0 && values[0] != 1)) return false;
  for (std::size_t row = 1; row < rows(); ++row)
    if (values[row * columns] != values[0] + static_cast<double>(row)) return false;
  return true;
}

std::string NumberTable::place(std::size_t row) const {
  return lines.empty() ? file : fmt::format("{}:{}", file, lines[row]);
}

std::string NumberTable::header_place() const {
  return header_line == 0 ? place(0) : fmt::format("{}:{}", file, header_line);
}

NumberTable NumberTable::transposed() const {
  NumberTable turned{.file = file, .columns = rows()};
  reserve_checked(turned.values, values.size(), file);
  for (std::size_t index = 0; index < columns; ++index)
    for (std::size_t at = index; at < values.size(); at += columns) turned.values.push_back(values[at]);
  return turned;
}

}  // namespace ketsweep::detail
