#include "linalg/decompositions.hpp"

#include <boost/test/unit_test.hpp>

#include "kernels/sparse/entries.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(decompositions_test)

namespace {

/// The largest defect of V·Λ·V† = A, relative to A, and of V·V† = 1. Infinite if the values do not rise.
double defect(const Dense& matrix) {
  const auto [values, vectors] = detail::diagonalize(detail::dense_matrix_of(matrix_of(matrix)));
  const std::size_t size = matrix.size();
  const double scale = std::max({-values.front(), values.back(), 1e-300});
  Dense scaled(size);
  Dense plain(size);
  Dense adjoint(size);
  for (std::size_t i = 0; i < size * size; ++i) {
    const Complex entry = plain(i / size, i % size) = vectors(i / size, i % size);
    scaled(i / size, i % size) = entry * (values[i % size] / scale);
    adjoint(i % size, i / size) = std::conj(entry);
  }
  if (!std::is_sorted(values.begin(), values.end())) return HUGE_VAL;
  return separation(scaled * adjoint, (1 / scale) * matrix) + separation(plain * adjoint, Dense::identity(size));
}

Dense real_part(Dense matrix) {
  for (std::size_t i = 0; i < matrix.size(); ++i)
    for (std::size_t j = 0; j < matrix.size(); ++j) matrix(i, j).imag(0);
  return matrix;
}

}  // namespace

BOOST_AUTO_TEST_CASE(eigenbases_rebuild_their_matrices_on_every_target) {
  Sampler sampler(1);
  std::vector<Dense> matrices{Dense(5), Dense::identity(9)};
  for (const std::size_t size : {1, 2, 3, 7, 8, 9, 33}) {
    const Dense full = sampler.hermitian(size);
    const Column state = sampler.state(size);
    Dense graded = full;
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t j = 0; j < size; ++j) graded(i, j) *= std::pow(1e-5, i + j);
    for (const Dense& matrix :
         {full, 1e-150 * full, 1e150 * full, graded, outer(state, state), Dense::identity(size) + 1e-15 * full})
      matrices.insert(matrices.end(), {matrix, real_part(matrix)});
  }
  for (int count = 1; count < 30; ++count) matrices.push_back(dense_of(sampler.hamiltonian(4, 1 + count / 5), 4));
  on_every_target([&](const char* target) {
    for (std::size_t i = 0; i < matrices.size(); ++i)
      BOOST_TEST(defect(matrices[i]) < 1e-13, target << ", matrix " << i);
  });
}

// A run must not depend on which slices happened to change together.
BOOST_AUTO_TEST_CASE(matrices_that_share_registers_get_the_bits_that_each_would_alone) {
  Sampler sampler(3);
  std::vector<detail::DenseMatrix> matrices;
  for (int count = 0; count < 45; ++count) {
    // Sums of few terms have degenerate levels, and fall into blocks.
    const Dense matrix = count % 4 == 0 ? sampler.hermitian(8) : dense_of(sampler.hamiltonian(3, 1 + count % 5), 3);
    matrices.push_back(detail::dense_matrix_of(matrix_of(std::pow(10, count - 20) * matrix)));
  }
  on_every_target([&](const char* target) {
    std::vector<detail::Eigenbasis> bases(matrices.size());
    std::vector<detail::Eigenbasis*> pointers(matrices.size());
    for (std::size_t i = 0; i < bases.size(); ++i) (pointers[i] = &bases[i])->vectors = matrices[i];
    detail::diagonalize(pointers);
    for (std::size_t i = 0; i < bases.size(); ++i) {
      const auto [values, vectors] = detail::diagonalize(matrices[i]);
      BOOST_TEST((bases[i].values == values && bases[i].vectors.real == vectors.real &&
                  bases[i].vectors.imaginary == vectors.imaginary),
                 target << ", matrix " << i);
    }
  });
}

BOOST_AUTO_TEST_CASE(both_sides_of_the_switch_to_lapack) {
  Sampler sampler(2);
  for (const std::size_t size : {128, 129}) {
    const Dense matrix = sampler.hermitian(size);
    BOOST_TEST(defect(matrix) < 1e-12);
    BOOST_TEST(defect(real_part(matrix)) < 1e-12);
  }
}

BOOST_AUTO_TEST_SUITE_END()
