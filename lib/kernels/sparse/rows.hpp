#pragma once

#include <algorithm>

#include "linalg/kernel.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

// What the kernels with stored rows share.

inline constexpr std::size_t rows_per_block = 256;

inline std::size_t row_blocks(std::size_t rows) { return (rows + rows_per_block - 1) / rows_per_block; }

/// Written out, as the standard operator also checks for infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
inline Complex times(double a, Complex b) { return a * b; }

/// Calls body(i, row, column) for each amplitude i of a block, with `column` the start of the state that holds it.
template <class Visit>
void for_block(std::size_t block, const Vector& x, std::size_t dimension, const Visit& body) {
  const std::size_t first = block * rows_per_block;
  std::size_t row = first % dimension;
  for (std::size_t i = first; i < std::min(first + rows_per_block, x.size()); ++i) {
    body(i, row, x.data() + (i - row));
    if (++row == dimension) row = 0;
  }
}

/// Finishes amplitude i of a product, given that of A·x.
inline void store(const Product& product, std::size_t i, Complex sum) {
  sum *= product.scale;
  (*product.y)[i] = product.addend != nullptr ? sum + product.addend_factor * (*product.addend)[i] : sum;
}

}  // namespace ketsweep::detail
