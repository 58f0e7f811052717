#include <boost/test/unit_test.hpp>
#include <cmath>

#include "core/parallel.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/openblas.hpp"

BOOST_AUTO_TEST_SUITE(lapack_test)

#ifdef KETSWEEP_FINDS_OPENBLAS
// The pthread build of OpenBLAS has a number of threads of its own, and shares out its sums by that.
BOOST_AUTO_TEST_CASE(no_bit_depends_on_the_threads_of_openblas_and_the_caller_keeps_its_setting) {
  namespace detail = ketsweep::detail;
  constexpr std::size_t size = 200;
  detail::DenseMatrix matrix(size, size, false);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t j = 0; j < size; ++j) matrix.real[i * size + j] = std::sin(static_cast<double>(i * j + i + j));
  const bool own_setting = detail::openblas_build() == detail::OpenBlas::pthreads;
  const int before = own_setting ? openblas_get_num_threads() : 0;
  const auto on = [&](int threads) {
    const detail::ThreadScope scope(threads);
    if (own_setting) openblas_set_num_threads(threads);
    const detail::Eigenbasis basis = detail::diagonalize_by_lapack(matrix);
    if (own_setting) BOOST_TEST(openblas_get_num_threads() == threads);
    return detail::product(basis.vectors, matrix).real;
  };
  BOOST_TEST((on(1) == on(3)));
  if (own_setting) openblas_set_num_threads(before);
}
#endif

BOOST_AUTO_TEST_SUITE_END()
