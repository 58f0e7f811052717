#pragma once

#include <vector>

#include "core/failure.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// The lowest and the highest eigenvalue. Spin terms on separate sites are solved apart, each on its own sites.
Interval extreme_eigenvalues(const HermitianOperator& op, const Space& space, double tolerance = 1e-10);

/// The same for the operator projected on the states that the space works in.
Interval extremes_within(const HermitianOperator& op, const Space& space, double tolerance = 1e-10);

/// The most spins, or as many as have the states of its sites, that extreme_eigenvalues() would have to solve together.
int largest_piece(const HermitianOperator& op, const Space& space);

bool is_diagonal(const HermitianOperator& op);

/// Whether every entry is real, as far as that is known without a product.
bool is_real(const HermitianOperator& op);

/// This rank's share, of a kernel that is diagonal.
std::vector<double> diagonal_of(Kernel& kernel, std::size_t dimension);
/// Over all ranks.
Interval range_of(const std::vector<double>& values);
/// Whether the whole matrix is diagonalised sooner than Lanczos' method ends.
bool suits_dense(const Space& space);

}  // namespace ketsweep::detail
