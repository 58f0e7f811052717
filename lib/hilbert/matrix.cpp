#include "ketsweep/matrix.hpp"

#include <algorithm>

#include <numeric>
#include <span>
#include "core/failure.hpp"

namespace ketsweep {
namespace {

std::vector<Matrix::Entry> entries_of_rows(const std::vector<std::vector<Complex>>& rows) {
  std::vector<Matrix::Entry> entries;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (rows[row].size() != rows.front().size())
      detail::refuse("row {} of the matrix has {} entries, but row 0 has {}", row, rows[row].size(), rows[0].size());
    for (std::size_t column = 0; column < rows[row].size(); ++column)
      entries.push_back({row, column, rows[row][column]});
  }
  return entries;
}

/// By row, then column, with repeats in their given order. The time is linear but for the sort within each row.
void put_in_order(std::vector<Matrix::Entry>& entries, std::size_t rows) {
  const auto before = [](const Matrix::Entry& a, const Matrix::Entry& b) {
    return a.row != b.row ? a.row < b.row : a.column < b.column;
  };
  if (std::is_sorted(entries.begin(), entries.end(), before)) return;
  if (rows > 4 * entries.size()) return std::stable_sort(entries.begin(), entries.end(), before);
  std::vector<std::size_t> ends(rows + 1);
  for (const auto& entry : entries) ++ends[entry.row + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Matrix::Entry> sorted(entries.size());
  for (const auto& entry : entries) sorted[ends[entry.row]++] = entry;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto in_row = std::span(sorted.data() + (row == 0 ? 0 : ends[row - 1]), sorted.data() + ends[row]);
    if (!std::is_sorted(in_row.begin(), in_row.end(), before)) std::stable_sort(in_row.begin(), in_row.end(), before);
  }
  entries = std::move(sorted);
}

}  // namespace

Matrix::Matrix(std::size_t rows, std::size_t columns, std::vector<Entry> entries) : rows_(rows), columns_(columns) {
  for (const Entry& entry : entries) {
    if (entry.row >= rows || entry.column >= columns)
      detail::refuse("entry ({}, {}) lies outside a {} x {} matrix", entry.row, entry.column, rows, columns);
    detail::require_finite(entry.value, "an entry of the matrix");
  }
  put_in_order(entries, rows);
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && entries[kept - 1].row == entry.row && entries[kept - 1].column == entry.column) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0.0; });
  entries.shrink_to_fit();
  entries_ = std::make_shared<const std::vector<Entry>>(std::move(entries));
}

Matrix::Matrix(const std::vector<std::vector<Complex>>& rows)
    : Matrix(rows.size(), rows.empty() ? 0 : rows.front().size(), entries_of_rows(rows)) {}

Matrix::Matrix(std::initializer_list<std::initializer_list<Complex>> rows)
    : Matrix(std::vector<std::vector<Complex>>(rows.begin(), rows.end())) {}

}  // namespace ketsweep
