#include "formats/text_matrix.hpp"

#include "formats/foreign.hpp"
#include "formats/memory_check.hpp"
#include "formats/readings.hpp"

namespace ketsweep::detail {

StoredMatrix parse_text_matrix(const DataFile& file, MatrixShape shape) {
  std::vector<NumberTable> readings = readings_of(file, {}, CellKind::complex);
  // A first amplitude of 0 is common, and one too many would not fit the system.
  if (!readings.front().doubtful) std::erase_if(readings, [](const NumberTable& table) { return table.doubtful; });
  const NumberTable& table = *only_fit<const NumberTable*>(readings, {}, [&](std::size_t index, const Warn&) {
    const NumberTable& read = readings[index];
    const std::size_t rows = read.rows();
    const std::size_t columns = read.columns - (read.has_row_numbers() ? 1 : 0);
    if (columns == 1) refuse_quandary_column(file.name, rows, shape == MatrixShape::square);
    if (shape == MatrixShape::square && rows != columns)
      refuse("{}: the table is {} x {}, but must be a square matrix; a list of entries needs the Matrix Market format",
             file.name, rows, columns);
    if (shape == MatrixShape::vector && ((rows != 1 && columns != 1) || columns == 0))
      refuse("{}: the table is {} x {}, but a state is one row or one column, of numbers such as 0.5+0.5j", file.name,
             rows, columns);
    // "1,0" is not the state 1.0, and "0,1" above one row is not a header.
    const bool trivial = rows * columns == 1 || (shape == MatrixShape::vector && rows == 1 && !read.names.empty());
    if (trivial && readings.size() > 1) refuse("{}: has too few numbers", file.name);
    return Fit<const NumberTable*>{&read};
  });

  const std::size_t first = table.has_row_numbers() ? 1 : 0;
  StoredMatrix matrix{table.rows(), table.columns - first};
  const auto entry = [&](std::size_t at) { return Complex(table.values[at], table.imaginary[at]); };
  std::size_t filled = 0;
  for (std::size_t at = 0; at < table.values.size(); ++at) filled += entry(at) != 0.0 ? 1 : 0;
  reserve_checked(matrix.entries, filled, file.name);
  for (std::size_t row = 0; row < matrix.rows; ++row)
    for (std::size_t column = 0; column < matrix.columns; ++column)
      matrix.add(row, column, entry(row * table.columns + first + column));
  return matrix;
}

}  // namespace ketsweep::detail
