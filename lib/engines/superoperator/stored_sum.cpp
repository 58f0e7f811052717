#include "engines/superoperator/stored_sum.hpp"

#include <algorithm>

namespace ketsweep::detail {

StoredSum::StoredSum(std::span<const Matrix> matrices, bool transposed) : starts{0} {
  std::vector<std::vector<std::uint32_t>> by_rows((matrices.front().rows() + 7) / 8 * 8);
  for (const Matrix& matrix : matrices) {
    std::vector<Item>& items = parts.emplace_back();
    items.reserve(matrix.entries().size());
    for (const auto& [row, column, value] : matrix.entries()) {
      items.push_back({static_cast<std::uint32_t>(transposed ? column : row),
                       static_cast<std::uint32_t>(transposed ? row : column), 0, value.real()});
      by_rows[items.back().row].push_back(items.back().column);
    }
  }
  for (std::vector<std::uint32_t>& row : by_rows) {
    std::ranges::sort(row);
    row.erase(std::unique(row.begin(), row.end()), row.end());
    columns.insert(columns.end(), row.begin(), row.end());
    if (row.size() % 2 == 1) columns.push_back(row.back());
    starts.push_back(static_cast<std::uint32_t>(columns.size()));
  }
  for (std::vector<Item>& items : parts) {
    for (Item& item : items) {
      const std::vector<std::uint32_t>& row = by_rows[item.row];
      item.place =
          starts[item.row] + static_cast<std::uint32_t>(std::ranges::lower_bound(row, item.column) - row.begin());
    }
  }
}

void StoredSum::write_values(std::span<const double> weights, std::vector<double>& values) const {
  values.assign(columns.size(), 0);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const double weight = part == 0 ? 1 : weights[part - 1];
    for (const Item& item : parts[part]) values[item.place] += weight * item.value;
  }
}

}  // namespace ketsweep::detail
