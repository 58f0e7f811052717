#include <boost/test/unit_test.hpp>
#include <numeric>

#include "core/parallel.hpp"
#include "linalg/normal_equations.hpp"
#include "linalg/small_product.hpp"
#include "support/checks.hpp"
#include "support/sampler.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(products_test)

namespace {

detail::DenseMatrix random_factor(Sampler& sampler, std::size_t rows, std::size_t columns, bool is_complex,
                                  bool adjoint = false) {
  detail::DenseMatrix matrix(adjoint ? columns : rows, adjoint ? rows : columns, is_complex);
  for (auto* part : {&matrix.real, &matrix.imaginary})
    for (double& entry : *part) entry = sampler.real();
  return matrix;
}

Complex entry_of(detail::Factor factor, std::size_t i, std::size_t j) {
  return factor.adjoint ? std::conj((*factor.matrix)(j, i)) : (*factor.matrix)(i, j);
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_kind_of_product_is_the_plain_sum_on_every_target) {
  // One matrix takes all the results, so whatever it held must be overwritten.
  detail::DenseMatrix out;
  on_every_target([&](const char* target) {
    Sampler sampler(1);
    for (const auto& [rows, inner, columns] :
         {std::array<std::size_t, 3>{1, 1, 1}, {2, 2, 1}, {31, 3, 7}, {9, 64, 2}, {3, 65, 2}}) {
      for (int kind = 0; kind < 32; ++kind) {
        const auto has = [kind](int bit) { return (kind >> bit & 1) != 0; };
        const auto a = random_factor(sampler, rows, inner, has(0), has(1));
        const auto b = random_factor(sampler, inner, columns, has(2), has(3));
        detail::multiply({a, has(1)}, {b, has(3)}, out, has(4));
        double defect = 0;
        for (std::size_t i = 0; i < rows * columns; ++i) {
          Complex sum;
          for (std::size_t k = 0; k < inner; ++k)
            sum += entry_of({a, has(1)}, i % rows, k) * entry_of({b, has(3)}, k, i / rows);
          defect += std::abs(out(i % rows, i / rows) - (has(4) ? sum.real() : sum));
        }
        BOOST_TEST(defect < 1e-12, target << ", " << rows << " rows, kind " << kind);
      }
    }
    const auto factors = random_factor(sampler, 15, 1, true);
    const auto before = random_factor(sampler, 15, 3, true);
    detail::scale_rows(factors, out = before);
    for (std::size_t i = 0; i < 45; ++i) BOOST_TEST(std::abs(out(i, 0) - factors(i % 15, 0) * before(i, 0)) < 1e-15);
  });
}

// At the least ‖A·x − b‖² + λ·‖x‖², the gradient Aᵀ·(A·x − b) + λ·x vanishes.
BOOST_AUTO_TEST_CASE(damped_least_squares_are_stationary_with_the_same_bits_on_any_threads) {
  constexpr double damping = 0.7;
  Sampler sampler(2);
  for (const auto& shape : {std::array<std::size_t, 2>{3, 8}, {8, 3}, {390, 420}, {420, 390}}) {
    const std::size_t rows = shape[0];
    const std::size_t columns = shape[1];
    const std::vector<double> a = random_factor(sampler, rows, columns, false).real;
    const std::vector<double> b = random_factor(sampler, rows, 1, false).real;
    for (const bool single : {false, true}) {
      const auto solved_on = [&](int threads) {
        const detail::ThreadScope scope(threads);
        const auto equations = detail::make_normal_equations(rows, columns, single);
        equations->assemble(
            [&](std::size_t j, std::span<double> column) { std::copy_n(&a[j * rows], rows, column.begin()); });
        BOOST_TEST(!equations->factorize(-1e4));
        BOOST_TEST_REQUIRE(equations->factorize(damping));
        return equations->solve(b);
      };
      const std::vector<double> x = solved_on(1);
      BOOST_TEST((x == solved_on(3)));
      std::vector<double> miss = b;
      for (std::size_t i = 0; i < a.size(); ++i) miss[i % rows] -= a[i] * x[i / rows];
      double defect = 0;
      for (std::size_t j = 0; j < columns; ++j)
        defect =
            std::max(defect, std::abs(std::inner_product(miss.begin(), miss.end(), &a[j * rows], -damping * x[j])));
      BOOST_TEST(defect < (single ? 2e-3 : 1e-11), rows << " rows: " << defect);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
