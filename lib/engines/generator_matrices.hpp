#pragma once

#include <span>
#include <vector>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// The generator of a model under relaxation, as matrices on the amplitudes of a column.
///
/// `parts` are the drift and the other operators, as a Generator takes them. Each gives one matrix, and that of the
/// drift holds the relaxation whose rates are constant.
std::vector<Matrix> generator_matrices(const Model& model, std::span<const Matrix> parts);

/// A density matrix has the real coordinates x = Re ρ + Im ρ, which are orthonormal. This is an entry, from the
/// coordinate in its own place and that in the transposed one.
inline Complex entry_from_coordinates(double own, double transposed) {
  return {(own + transposed) / 2, (own - transposed) / 2};
}

}  // namespace ketsweep::detail
