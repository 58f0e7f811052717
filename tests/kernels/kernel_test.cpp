#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <functional>
#include <limits>

#include "core/parallel.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/spin/spin_kernel.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(kernel_test)

/// A drift and two controls.
template <class Part>
using Parts = std::array<Part, 3>;

constexpr Blocking small_cache{.cached_bits = 9, .gathered_bits = 2, .least_gathered = 1};

/// Checks products and contractions, given each part's true product with x.
void check_kernel(Kernel& kernel, const Column& x, const Parts<Column>& images, Sampler& sampler) {
  const Column other = sampler.state(x.size());
  const Vector input = vector_of(x);
  const double tolerance = 1e-14 * (1 + length(images[0]) + length(images[1]) + length(images[2]));
  for (const Parts<double>& weights : {Parts<double>{1, -0.7, 1.3}, Parts<double>{0, 0.5, 0}}) {
    const double offset = 0.4 * weights[0];
    const Column image = offset * x + weights[0] * images[0] + weights[1] * images[1] + weights[2] * images[2];
    const Column with_addend = 0.5 * image + -1.5 * other;
    kernel.set(weights, offset);
    on_every_target([&](const char* target) {
      BOOST_TEST_INFO_SCOPE(target);
      Vector y = vector_of(Column(x.size(), std::numeric_limits<double>::quiet_NaN()));
      Vector addend = vector_of(other);
      kernel.apply({&input, &y});
      BOOST_TEST(separation(y.span(), image) < tolerance);
      kernel.apply({&input, &y, 0.5, &addend, -1.5});
      BOOST_TEST(separation(y.span(), with_addend) < tolerance);
      BOOST_TEST(length({y.data() + y.size(), y.data() + y.padded_size()}) == 0);

      std::array<double, 2> sums{1, 0};
      kernel.contract(addend, input, sums);
      BOOST_TEST(std::abs(sums[0] - 1 - overlap(other, images[1]).real()) < tolerance);
      BOOST_TEST(std::abs(sums[1] - overlap(other, images[2]).real()) < tolerance);

      kernel.apply({&input, &addend, 0.5, &addend, -1.5});
      BOOST_TEST(separation(addend.span(), with_addend) < tolerance);
    });
  }
}

SpinKernel spin_kernel(const Parts<SpinOperator>& ops, int spins, const Blocking& blocking = {}) {
  Parts<Words> words;
  for (std::size_t p = 0; p < ops.size(); ++p) words[p] = resolve(ops[p], Space::of_spins(spins)).words;
  return {Parts<const Words*>{words.data(), &words[1], &words[2]}, spins, blocking};
}

void check_against_plain_loop(const Parts<SpinOperator>& ops, int spins, std::size_t columns, Sampler& sampler) {
  BOOST_TEST_INFO_SCOPE(spins << " spins, " << columns << " columns");
  const Column x = sampler.state(columns << spins);
  const Parts<Column> images{image_of(ops[0], spins, x), image_of(ops[1], spins, x), image_of(ops[2], spins, x)};
  for (const Blocking& blocking : {Blocking{}, small_cache}) {
    SpinKernel kernel = spin_kernel(ops, spins, blocking);
    check_kernel(kernel, x, images, sampler);
  }
}

BOOST_AUTO_TEST_CASE(spin_terms_match_kronecker_products) {
  Sampler sampler(1);
  for (int spins = 1; spins <= 7; ++spins) {
    for (const std::size_t columns : {1, 3, 5, 8}) {
      BOOST_TEST_INFO_SCOPE(spins << " spins, " << columns << " columns");
      const Parts<SpinOperator> ops{sampler.hamiltonian(spins, 12, 5), sampler.hamiltonian(spins, 4),
                                    sampler.hamiltonian(spins, 3, 2, "ZN")};
      const Column x = sampler.state(columns << spins);
      SpinKernel kernel = spin_kernel(ops, spins);
      check_kernel(kernel, x, {dense_of(ops[0], spins) * x, dense_of(ops[1], spins) * x, dense_of(ops[2], spins) * x},
                   sampler);
    }
  }
}

BOOST_AUTO_TEST_CASE(spin_terms_beyond_a_chunk_match_a_plain_loop) {
  Sampler sampler(2);
  for (int spins = 8; spins <= 14; ++spins) {
    check_against_plain_loop(
        {sampler.hamiltonian(spins, 30, 6), sampler.hamiltonian(spins, 12), sampler.hamiltonian(spins, 10, 2, "XY")},
        spins, spins % 2 == 0 ? 1 : 3, sampler);
  }
}

BOOST_AUTO_TEST_CASE(many_signs_and_projectors_on_one_flip_match_a_plain_loop) {
  constexpr int spins = 14;
  Sampler sampler(3);
  const SpinOperator projected("N0 N1 P2 M2 X13 + 0.5 P0 M1 P3 Z9 + 0.5 M0 P1 M3 Z9 + N0 N2 N3 N4 N7 Y12");
  SpinOperator controlled;
  for (int site = 1; site < spins; ++site) controlled += sampler.real() * X(0) * Z(site) + Y(0) * N(site);
  check_against_plain_loop({sampler.hamiltonian(spins, 60, 4, "ZZN"), projected, controlled}, spins, 1, sampler);
}

BOOST_AUTO_TEST_CASE(a_heisenberg_ring_and_empty_parts_match_a_plain_loop) {
  constexpr int spins = 13;
  Sampler sampler(4);
  SpinOperator ring;
  for (int site = 0; site < spins; ++site)
    for (const auto letter : {X, Y, Z}) ring += letter(site) * letter((site + 1) % spins);
  check_against_plain_loop({ring, {}, ring}, spins, 2, sampler);
  check_against_plain_loop({}, spins, 1, sampler);
}

BOOST_AUTO_TEST_CASE(transverse_fields_that_depend_on_far_spins_match_a_plain_loop) {
  constexpr int spins = 13;
  Sampler sampler(6);
  Parts<SpinOperator> ops;
  for (int site = 4; site < spins; ++site) {
    ops[0] += sampler.real() * X(site) + sampler.real() * X(site) * N(0) * N(1) * N(2);
    ops[site % 2 + 1] += sampler.real() * X(site) * (site % 3 == 0 ? N(3) : Z(1));
  }
  check_against_plain_loop(ops, spins, 1, sampler);
}

BOOST_AUTO_TEST_CASE(far_flips_go_to_gathered_passes) {
  const Words field = resolve(Pattern{"X"}, Space::of_spins(14)).words;
  const auto passes = plan_passes({group_terms(std::array{&field}, 14)}, 14, small_cache);
  BOOST_TEST_REQUIRE(passes.size() == 4U);
  BOOST_TEST(passes[0].entries.size() == 9U);
  BOOST_TEST(passes[1].gathers);
}

BOOST_AUTO_TEST_CASE(matrices_and_own_operators_match_their_dense_form) {
  Sampler sampler(5);
  for (const std::size_t size : {1, 3, 16, 101}) {
    const Space space(System{.size = Dimension{size}});
    const Parts<Dense> dense{sampler.hermitian(size), sampler.hermitian(size), sampler.hermitian(size)};
    const Column x = sampler.state(3 * size);
    for (int own = 0; own < 8; ++own) {
      BOOST_TEST_INFO_SCOPE("size " << size << ", own parts " << own);
      Parts<HermitianOperator> parts;
      for (std::size_t p = 0; p < parts.size(); ++p) {
        const bool is_own = (own >> p) % 2 != 0;
        parts[p] = resolve(is_own ? -2.0 * Operator(matrix_free_of(-0.5 * dense[p])) : matrix_of(dense[p]), space);
      }
      Workspace workspace;
      OperatorSum kernel(parts, space, workspace);
      check_kernel(kernel, x, {dense[0] * x, dense[1] * x, dense[2] * x}, sampler);
    }
  }
}

BOOST_AUTO_TEST_CASE(all_three_forms_add_within_one_part) {
  Sampler sampler(6);
  const Space space = Space::of_spins(3);
  const Column x = sampler.state(8);
  Parts<HermitianOperator> parts;
  Parts<Column> images;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const SpinOperator terms = sampler.hamiltonian(3, 4);
    const Dense sparse = dense_of(sampler.hamiltonian(3, 2), 3);
    const Dense own = sampler.hermitian(8);
    parts[p] = resolve(Operator(terms) + matrix_of(sparse) + matrix_free_of(own), space);
    images[p] = (dense_of(terms, 3) + sparse + own) * x;
  }
  Workspace workspace;
  OperatorSum kernel(parts, space, workspace);
  check_kernel(kernel, x, images, sampler);
}

void check_threads(Kernel& kernel, const Vector& x) {
  const auto results_with = [&](int threads) {
    const ThreadScope scope(threads);
    Vector y(x.size());
    std::array<double, 2> sums{};
    kernel.set(Parts<double>{1, 0.3, -2}, 0.1);
    kernel.apply({&x, &y});
    kernel.contract(y, x, sums);
    return std::pair(column_of(y), sums);
  };
  const auto alone = results_with(1);
  BOOST_TEST((results_with(2) == alone));
  BOOST_TEST((results_with(5) == alone));
}

BOOST_AUTO_TEST_CASE(kernels_give_the_same_bits_on_any_number_of_threads) {
  Sampler sampler(7);
  const Vector x = vector_of(sampler.state(1 << 16));
  SpinKernel spins =
      spin_kernel({sampler.hamiltonian(16, 20), sampler.hamiltonian(16, 9), X(0) + Y(1)}, 16, small_cache);
  check_threads(spins, x);

  Parts<HermitianOperator> parts;
  for (auto& part : parts) part.matrix = matrix_of(sampler.hermitian(8));
  Workspace workspace;
  OperatorSum matrices(parts, Space::of_spins(3), workspace);
  check_threads(matrices, x);
}

BOOST_AUTO_TEST_CASE(an_own_operator_must_be_hermitian_finite_and_add_to_its_output) {
  Sampler sampler(8);
  Workspace workspace;
  const auto checking = [&](const MatrixFree& op) { return [&workspace, op] { require_hermitian(op, workspace); }; };
  for (const double scale : {1e-13, 1.0, 1e9}) {
    Dense matrix = scale * sampler.hermitian(20);
    BOOST_CHECK_NO_THROW(require_hermitian(matrix_free_of(matrix), workspace));
    matrix(3, 4) += 1e-6 * scale;
    BOOST_TEST(refuses(checking(matrix_free_of(matrix)), "not Hermitian"));
  }
  BOOST_CHECK_NO_THROW(require_hermitian(matrix_free_of(Dense(5)), workspace));
  BOOST_TEST(refuses(checking(matrix_free_of({{Complex(0, 1)}})), "not Hermitian"));
  BOOST_TEST(refuses(checking(matrix_free_of({{std::numeric_limits<double>::infinity()}})), "finite"));
  BOOST_TEST(refuses(checking({1, [](Complex c, auto x, auto y) { y[0] = c * x[0]; }}), "y += c*A*x"));
  BOOST_TEST(refuses(checking({1, [](Complex, auto x, auto y) { y[0] += x[0]; }}), "y += c*A*x"));
}

BOOST_AUTO_TEST_SUITE_END()
