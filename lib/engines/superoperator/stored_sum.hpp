#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ketsweep/matrix.hpp"

namespace ketsweep::detail {

/// The places of the entries of a weighted sum of real square matrices, row after row, and what each matrix adds there.
struct StoredSum {
  struct Item {
    std::uint32_t row;
    std::uint32_t column;
    std::uint32_t place;
    double value;
  };

  /// Empty rows make their number a multiple of 8, and zeros make the length of each row even.
  StoredSum(std::span<const Matrix> matrices, bool transposed);

  [[nodiscard]] std::size_t rows() const { return starts.size() - 1; }
  /// The first matrix has the weight 1, and the others these.
  void write_values(std::span<const double> weights, std::vector<double>& values) const;

  std::vector<std::uint32_t> starts;
  std::vector<std::uint32_t> columns;
  std::vector<std::vector<Item>> parts;
};

}  // namespace ketsweep::detail
