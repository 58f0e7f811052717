#pragma once

#include <span>
#include <vector>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// The generator of a model under relaxation, as matrices on the coordinates of a column: the amplitudes of a state
/// vector, or for a density matrix the real numbers Re ρ + Im ρ, which are orthonormal.
///
/// `parts` are the drift and the other operators, as a Generator takes them. Each gives one matrix, and that of the
/// drift holds the relaxation whose rates are constant.
std::vector<Matrix> generator_matrices(const Model& model, std::span<const Matrix> parts);

/// An entry of a density matrix, from the coordinate in its own place and that in the transposed one.
inline Complex entry_from_coordinates(double own, double transposed) {
  return {(own + transposed) / 2, (own - transposed) / 2};
}

}  // namespace ketsweep::detail
