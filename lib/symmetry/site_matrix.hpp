#pragma once

#include <array>

#include "hilbert/state_form.hpp"
#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// An operator on one spin, by row and column.
using SiteMatrix = std::array<std::array<Complex, 2>, 2>;

inline constexpr SiteMatrix site_identity{{{1, 0}, {0, 1}}};

/// Of the letter with that name.
inline SiteMatrix site_matrix(char name) {
  SiteMatrix matrix{};
  for (const Matrix given = to_matrix(Words{{Word{{0, name}}, 1}}, 1);
       const auto& [row, column, value] : given.entries())
    matrix[row][column] = value;
  return matrix;
}

/// |ket><bra|, for two letters of product states.
inline SiteMatrix site_matrix(char16_t ket, char16_t bra) {
  SiteMatrix matrix;
  for (std::size_t row = 0; row < 2; ++row)
    for (std::size_t column = 0; column < 2; ++column)
      matrix[row][column] = component(ket, row) * std::conj(component(bra, column));
  return matrix;
}

}  // namespace ketsweep::detail
