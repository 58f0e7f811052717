#include "engines/superoperator/stored_sum.hpp"

#include <algorithm>

namespace ketsweep::detail {

StoredSum::StoredSum(std::span<const Matrix> maps, std::size_t size, bool adjoint) : starts{0} {
  std::vector<std::vector<std::uint32_t>> by_rows((size * (size + 1) / 2 + 3) / 4 * 4);
  for (const Matrix& map : maps) {
    std::vector<Item>& items = parts.emplace_back();
    for (const auto& [row, column, value] : map.entries()) {
      const std::size_t to = adjoint ? column : row;
      const std::size_t from = adjoint ? row : column;
      if (to % size > to / size) continue;
      items.push_back({paired_place(to % size, to / size) / 2, paired_place(from % size, from / size), 0,
                       to % size == to / size ? 0.5F : 1.0F, adjoint ? std::conj(value) : value});
      by_rows[items.back().row].push_back(items.back().column);
    }
    items.shrink_to_fit();
  }
  for (std::vector<std::uint32_t>& row : by_rows) {
    std::ranges::sort(row);
    row.erase(std::unique(row.begin(), row.end()), row.end());
    columns.insert(columns.end(), row.begin(), row.end());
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

void StoredSum::write_values(std::span<const double> weights, std::vector<Complex>& values) const {
  values.assign(columns.size(), 0);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const double weight = part == 0 ? 1 : weights[part - 1];
    for (const Item& item : parts[part]) values[item.place] += weight * item.value;
  }
}

}  // namespace ketsweep::detail
