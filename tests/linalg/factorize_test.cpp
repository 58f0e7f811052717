#include <boost/test/unit_test.hpp>
#include <cmath>

#include "linalg/random.hpp"
#include "tensors/tensor_loops.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;

BOOST_AUTO_TEST_SUITE(factorize_test)

namespace {

/// Random, with columns whose sizes fall by `fall` each.
DenseMatrix graded(std::size_t rows, std::size_t columns, double fall, RandomStream& stream) {
  DenseMatrix matrix(rows, columns, true);
  for (std::size_t j = 0; j < columns; ++j)
    for (std::size_t i = 0; i < rows; ++i)
      matrix.set(i, j, std::pow(fall, j) * Complex(stream.symmetric(), stream.symmetric()));
  return matrix;
}

double squared_distance(const DenseMatrix& a, const DenseMatrix& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.real.size(); ++i) sum += std::norm(a(i, 0) - b(i, 0));
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_isometry_stays_one_however_deep_the_cut_and_the_loss_is_what_it_says) {
  RandomStream stream(1, RandomUse::probe);
  for (std::size_t trial = 0; trial < 120; ++trial) BOOST_TEST_CONTEXT("trial " << trial) {
      const std::size_t rows = 1 + trial * 7 % 45;
      const std::size_t columns = 1 + trial * 11 % 37;
      const DenseMatrix matrix = product(graded(rows, 30, 0.35, stream), graded(30, columns, 1, stream));
      const Cut cut{trial % 3 == 0 ? 1e-5 : 0, trial % 5 == 0 ? 3U : 100U};
      const bool is_left = trial % 2 == 0;
      DenseMatrix left;
      DenseMatrix right;
      const double lost = factorize(matrix, is_left ? Isometry::left : Isometry::right, cut, left, right);
      const double share =
          squared_distance(product(left, right), matrix) / squared_distance(matrix, DenseMatrix(rows, columns, true));
      BOOST_TEST(std::abs(share - lost) < 1e-6 * lost + 1e-15);
      BOOST_TEST((left.columns == cut.rank || share <= cut.weight + 1e-15));
      DenseMatrix unit(left.columns, left.columns, true);
      for (std::size_t i = 0; i < unit.rows; ++i) unit.set(i, i, 1);
      BOOST_TEST(squared_distance(is_left ? product(adjoint(left), left) : product(right, adjoint(right)), unit) <
                 1e-9);
    }
}

BOOST_AUTO_TEST_SUITE_END()
