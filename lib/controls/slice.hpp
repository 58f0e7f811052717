#pragma once

#include <cstddef>
#include <span>

namespace ketsweep::detail {

/// One slice of the pulse, and the numbers on it: its fields, or further down the pipeline the coefficients of the
/// Hamiltonian's operators. Beyond the control maps, each step counts as a slice.
struct Slice {
  std::size_t index;
  std::span<const double> fields;
};

/// The slices from `begin` up to `end`, which is left out.
struct Window {
  std::size_t begin;
  std::size_t end;
};

enum class Direction { forward, backward };

}  // namespace ketsweep::detail
