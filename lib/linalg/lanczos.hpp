#pragma once

#include <cstdint>

#include "linalg/kernel.hpp"

namespace ketsweep::detail {

struct Eigenpair {
  double value;
  Vector vector;
};

struct EigenRequest {
  std::size_t dimension;
  bool real;     ///< the operator has no imaginary entries
  bool highest;  ///< or the lowest
  double tolerance;
  std::uint64_t start = 0;  ///< picks the random start vector
};

/// What finding one eigenvector holds.
inline constexpr double eigensolver_vectors = 13;

/// An extreme eigenpair from Spectra's restarted Lanczos method.
Eigenpair extreme_eigenpair(Kernel& op, const EigenRequest& request);

}  // namespace ketsweep::detail
