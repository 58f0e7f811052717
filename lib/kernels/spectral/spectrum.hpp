#pragma once

#include "core/failure.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// The lowest and the highest eigenvalue. Spin terms on separate sites are solved apart, each on its own sites.
Interval extreme_eigenvalues(const HermitianOperator& op, const Space& space, double tolerance = 1e-10);

/// The same for the operator projected on the states that the space works in.
Interval extremes_within(const HermitianOperator& op, const Space& space, double tolerance = 1e-10);

/// The most spins, or as many as have the states of its sites, that extreme_eigenvalues() would have to solve together.
int largest_piece(const HermitianOperator& op, const Space& space);

bool is_diagonal(const HermitianOperator& op);

/// The lowest eigenvector, with its first largest amplitude real and positive. Warns if it is not unique.
Vector ground_state(const HermitianOperator& op, const Space& space, const Warn& warn);

/// Whether every entry is real, as far as that is known without a product.
bool is_real(const HermitianOperator& op);

}  // namespace ketsweep::detail
