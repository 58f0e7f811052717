#pragma once

#include <algorithm>
#include <bit>

#include "engines/superoperator/stored_sum.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// Real columns stand side by side in panels, so that an entry of a sparse matrix multiplies a whole register. The last
/// panel may be narrower: its width is a power of two.
inline constexpr std::size_t panel_width = 8;

/// The columns that the panels for so many have room for.
inline std::size_t panelled_columns(std::size_t count) {
  const std::size_t rest = count % panel_width;
  return count - rest + (rest > 0 ? std::bit_ceil(rest) : 0);
}

/// One panel of vectors that hold nothing but panels of so many rows.
struct Panel {
  Panel(std::size_t number, std::size_t rows, const Vector& x)
      : first(number * panel_width * rows), width(std::min(panel_width, (2 * x.size() - first) / rows)) {}

  static std::size_t count(std::size_t rows, const Vector& x) {
    return (2 * x.size() / rows + panel_width - 1) / panel_width;
  }

  std::size_t first;  ///< among the doubles
  std::size_t width;
};

/// out = damp·matrix·x + shift·x + addend + source_factor·source, in these rows of the matrix.
void multiply_panel(const StoredSum& matrix, std::span<const Complex> values, const DampedSum& sum, Panel panel,
                    Window rows);

/// <left|matrix|right>, over the columns of the panel.
double contract_panel(std::span<const StoredSum::Item> matrix, const Vector& left, const Vector& right, Panel panel);

}  // namespace ketsweep::detail
