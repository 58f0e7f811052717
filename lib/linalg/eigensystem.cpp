#include "linalg/eigensystem.hpp"

#include <Eigen/Eigenvalues>

#include "ketsweep/errors.hpp"

namespace ketsweep::detail {
namespace {

template <class Solver>
Eigensystem<typename Solver::Scalar> results_of(const Solver& solver, bool with_vectors, double scale = 1) {
  if (solver.info() != Eigen::Success) throw NumericalFailure("a dense eigendecomposition did not converge");
  Eigensystem<typename Solver::Scalar> result;
  for (const double value : solver.eigenvalues()) result.values.push_back(scale * value);
  if (with_vectors)
    result.vectors.assign(solver.eigenvectors().data(), solver.eigenvectors().data() + solver.eigenvectors().size());
  return result;
}

}  // namespace

Vector to_dense(const Matrix& matrix) {
  Vector dense(matrix.rows() * matrix.columns());
  for (const auto& [row, column, value] : matrix.entries()) dense[column * matrix.rows() + row] = value;
  return dense;
}

Vector to_dense(Kernel& kernel, std::size_t dimension) {
  Vector unit(dimension * dimension);
  Vector dense(dimension * dimension);
  for (std::size_t i = 0; i < dimension; ++i) unit[i * dimension + i] = 1;
  kernel.apply({&unit, &dense});
  return dense;
}

Eigensystem<Complex> hermitian_eigensystem(const Vector& matrix, std::size_t dimension, bool with_vectors) {
  const auto n = static_cast<Eigen::Index>(dimension);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(
      Eigen::Map<const Eigen::MatrixXcd>(matrix.data(), n, n),
      with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  return results_of(solver, with_vectors);
}

Eigensystem<double> symmetric_eigensystem(std::span<const double> matrix, std::size_t dimension) {
  const auto n = static_cast<Eigen::Index>(dimension);
  return results_of(
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n)), true);
}

Eigensystem<double> tridiagonal_eigensystem(std::span<const double> diagonal, std::span<const double> off_diagonal) {
  const auto n = static_cast<Eigen::Index>(diagonal.size());
  const Eigen::Map<const Eigen::VectorXd> alpha(diagonal.data(), n);
  const Eigen::Map<const Eigen::VectorXd> beta(off_diagonal.data(), n - 1);
  // Eigen's test for a negligible entry suits only a matrix of unit size.
  const double largest = std::max(alpha.cwiseAbs().maxCoeff(), n > 1 ? beta.cwiseAbs().maxCoeff() : 0.0);
  const double scale = largest > 0 ? largest : 1;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(alpha / scale, beta / scale);
  return results_of(solver, true, scale);
}

}  // namespace ketsweep::detail
