#pragma once

#include "linalg/lanczos.hpp"

namespace ketsweep::detail {

/// As extreme_eigenpair(), for a vector that is split over the ranks that share the sums, which Spectra cannot work on.
/// It stores no basis: a first pass finds the eigenvector's coefficients, and a second forms it, in three vectors.
Eigenpair split_eigenpair(Kernel& op, const EigenRequest& request);

}  // namespace ketsweep::detail
