#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ketsweep/matrix.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// Where coordinate (i, j) of a density matrix is kept. It stands beside (j, i), and one on the diagonal stands twice.
inline std::uint32_t paired_place(std::size_t i, std::size_t j) {
  return static_cast<std::uint32_t>(i <= j ? j * (j + 1) + 2 * i : i * (i + 1) + 2 * j + 1);
}

/// The pattern of a weighted sum of maps of density matrices, and what each map adds to it.
///
/// It has a row for each pair of coordinates. Since the maps keep matrices Hermitian, an entry a + i·b adds a·x + b·x'
/// to the first of them and a·x' − b·x to the second, where x is in its column and x' beside that.
struct StoredSum {
  struct Item {
    std::uint32_t row;
    std::uint32_t column;
    std::uint32_t place;
    float share;  ///< of its row in an inner product: a half on the diagonal
    Complex value;
  };

  /// For density matrices of that size. Empty rows make their number a multiple of 4.
  StoredSum(std::span<const Matrix> maps, std::size_t size, bool adjoint);

  [[nodiscard]] std::size_t rows() const { return starts.size() - 1; }
  /// The first map has the weight 1, and the others these.
  void write_values(std::span<const double> weights, std::vector<Complex>& values) const;

  std::vector<std::uint32_t> starts;
  std::vector<std::uint32_t> columns;
  std::vector<std::vector<Item>> parts;
};

}  // namespace ketsweep::detail
