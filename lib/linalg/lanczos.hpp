#pragma once

#include <cstdint>
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

struct Eigenpair {
  double value;
  Vector vector;
};

struct EigenRequest {
  std::size_t size;         ///< of a vector, or of this rank's share
  bool highest;             ///< or the lowest
  double tolerance;         ///< for the residual, as a share of the operator's norm
  std::uint64_t start = 0;  ///< picks the random start vector
};

/// What finding one eigenvector holds.
inline constexpr double eigensolver_vectors = 4;

// Lanczos' method with no stored basis, so that it works in three vectors, which may be split over ranks. The basis
// loses its orthogonality only along Ritz vectors that have converged (Paige, 1971), which does the first one no harm.

double extreme_eigenvalue(Kernel& op, const EigenRequest& request);
/// A first pass finds the eigenvector's coefficients, and a second forms it.
Eigenpair extreme_eigenpair(Kernel& op, const EigenRequest& request);

}  // namespace ketsweep::detail
