#include <boost/test/unit_test.hpp>
#include <limits>

#include "hilbert/alphabet.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/term_parser.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(operators_test)

constexpr Complex i{0, 1};
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

Dense resolved(const Operator& op, const Space& space) {
  const HermitianOperator sum = resolve(op, space);
  const Dense words = dense_of(to_matrix(sum.words, space.spins()));
  return sum.matrix ? words + dense_of(*sum.matrix) : words;
}

/// How far the library's reading of `op` lies from `expected`, on four spins.
double mismatch(const Operator& op, const SpinOperator& expected, const Space& space = Space::of_spins(4)) {
  return separation(resolved(op, space), dense_of(expected, 4));
}

auto resolving(const Operator& op, const Space& space = Space::of_spins(4)) {
  return [=] { resolve(op, space); };
}

BOOST_AUTO_TEST_CASE(site_0_is_the_most_significant_bit_and_0_has_positive_z) {
  const Space two = Space::of_spins(2);
  BOOST_TEST(separation(resolved("Z0", two), {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, -1, 0}, {0, 0, 0, -1}}) == 0);
  BOOST_TEST(separation(resolved("N0 Y-1", two), {{0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, -i}, {0, 0, i, 0}}) == 0);
}

BOOST_AUTO_TEST_CASE(terms_are_read_with_signs_coefficients_and_sites) {
  const std::vector<std::pair<const char*, SpinOperator>> cases{
      {"0.5 X0 X1 - Z3", 0.5 * X(0) * X(1) - Z(3)},
      {" -2e-1*X0*Y-1+.5Z2 ", -0.2 * X(0) * Y(3) + 0.5 * Z(2)},
      {"X0X1 + -Z1 - -N2", X(0) * X(1) - Z(1) + N(2)},
      {"(1+2j) P0 - 3i M1 + j I2", Complex(1, 2) * P(0) - 3.0 * i * M(1) + i * identity()},
      {"X1-3", X(1) - 3.0 * identity()}};
  for (const auto& [text, expected] : cases)
    BOOST_TEST(separation(dense_of(SpinOperator(text), 4), dense_of(expected, 4)) == 0, text);
}

BOOST_AUTO_TEST_CASE(text_that_is_no_sum_of_terms_is_refused) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"", "at its end"},    {"X0 +", "at its end"},        {"X0 q1", "at \"q1\""}, {"X", "a site after"},
      {"X0 2 Z1", "+ or -"}, {"2 *", "one of the letters"}, {"nan X0", "finite"},   {"1e999 X0", "finite"},
      {"(X0 + X1", "or )"},  {"X99999999999", "range"}};
  for (const auto& given : cases) BOOST_TEST(refuses([&] { parse_terms(given.first); }, given.second), given.first);
  BOOST_TEST(refuses([] { return SpinOperator(std::vector{SpinOperator::Term{1, {{0, "q"}}}}); }, "q"));
}

BOOST_AUTO_TEST_CASE(complex_numbers_are_read_with_i_or_j) {
  const std::vector<std::pair<const char*, Complex>> cases{
      {"2", 2}, {"-1j", -i}, {"i", i}, {"(0.5+2i)", {0.5, 2}}, {"1e-3 - j", {1e-3, -1}}};
  for (const auto& [text, value] : cases) BOOST_TEST((parse_complex(text) == value), text);
  for (const char* text : {"", "x", "1+", "(1", "1j2"}) BOOST_TEST(!parse_complex(text).has_value(), text);
}

BOOST_AUTO_TEST_CASE(letters_on_one_site_multiply_as_matrices) {
  Sampler sampler(1);
  for (int trial = 0; trial < 300; ++trial) {
    const SpinOperator op = sampler.terms(2, 1, 6);
    Words words;
    const Space two = Space::of_spins(2);
    Alphabet(two).add(words, op, 1);
    const Dense expected = dense_of(op, 2);
    BOOST_TEST(separation(dense_of(to_matrix(words, 2)), expected) < 1e-14);
    BOOST_TEST(separation(dense_of(to_matrix(in_pauli_letters(words), 2)), expected) < 1e-14);
    BOOST_TEST(separation(dense_of(to_matrix(adjoint(words), 2)), dense_of(hermitian_conjugate(op), 2)) < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(an_operator_may_be_combined_with_itself) {
  SpinOperator op = X(0) + Z(1);
  const SpinOperator& same = op;
  op += same;
  op *= same;
  BOOST_TEST(mismatch(op, 8.0 * (identity() + X(0) * Z(1))) == 0);
}

BOOST_AUTO_TEST_CASE(patterns_are_summed_over_their_placements) {
  BOOST_TEST(mismatch(Pattern{"X"}, SpinOperator("X0 + X1 + X2 + X3")) == 0);
  BOOST_TEST(mismatch(Pattern{"XZ", On::chain, 0.5}, 0.5 * SpinOperator("X0 Z1 + X1 Z2 + X2 Z3")) == 0);
  BOOST_TEST(mismatch(Pattern{"XZ", On::ring}, SpinOperator("X0 Z1 + X1 Z2 + X2 Z3 + X3 Z0")) == 0);
  BOOST_TEST(mismatch(Pattern{"XIZ", On::chain, std::vector<Complex>{2, 3}}, SpinOperator("2 X0 Z2 + 3 X1 Z3")) == 0);
  BOOST_TEST(mismatch(Pattern{"PM + MP", SiteLists{{-1, 0}}}, 0.5 * SpinOperator("X0 X3 + Y0 Y3")) == 0);
  BOOST_TEST(mismatch(Pattern{"XX-0.5ZZ-2 YY", SiteLists{{1, 2}}}, SpinOperator("X1 X2 - 0.5 Z1 Z2 - 2 Y1 Y2")) == 0);
  BOOST_TEST(separation(resolved(Pattern{"ZZ", On::ring}, Space::of_spins(2)), dense_of(2.0 * Z(0) * Z(1), 2)) == 0);
}

BOOST_AUTO_TEST_CASE(decay_divides_by_a_power_of_the_distance) {
  const Pattern pattern{.op = "NN", .on = On::pairs, .decay = 2};
  const SpinOperator line = SpinOperator("N0 N1 + N1 N2 + N2 N3 + 0.25 N0 N2 + 0.25 N1 N3") + 1.0 / 9 * N(0) * N(3);
  BOOST_TEST(mismatch(pattern, line) < 1e-14);
  const Space square(System{.size = Spins{4}, .positions = {{0, 0}, {1, 0}, {1, 1}, {0, 1}}});
  BOOST_TEST(mismatch(pattern, SpinOperator("N0 N1 + N1 N2 + N2 N3 + N3 N0 + 0.5 N0 N2 + 0.5 N1 N3"), square) < 1e-14);
}

BOOST_AUTO_TEST_CASE(patterns_that_do_not_fit_are_refused) {
  BOOST_TEST(refuses(resolving(Pattern{"XX"}), "needs `on`"));
  BOOST_TEST(refuses(resolving(Pattern{"X", On::pairs}), "two letters"));
  BOOST_TEST(refuses(resolving(Pattern{"XX + Z", On::chain}), "differ in length"));
  BOOST_TEST(refuses(resolving(Pattern{"X0"}), "letters alone"));
  BOOST_TEST(refuses(resolving(Pattern{"X-1"}), "cannot read"));
  BOOST_TEST(refuses(resolving(Pattern{"XX", SiteLists{{0}}}), "needs 2 site(s)"));
  BOOST_TEST(refuses(resolving(Pattern{"X", SiteLists{{4}}}), "site 4"));
  BOOST_TEST(refuses(resolving(Pattern{"X", On::each, std::vector<Complex>{1, 2}}), "4 placements"));
  BOOST_TEST(refuses(resolving(Pattern{.op = "X", .decay = 1}), "`decay` needs"));
  BOOST_TEST(refuses(resolving(Pattern{.op = "XX", .on = SiteLists{{1, 1}}, .decay = 1}), "same position"));
  BOOST_TEST(refuses(resolving(Pattern{.op = "XX", .on = On::chain, .decay = not_a_number}), "finite"));
}

BOOST_AUTO_TEST_CASE(it_is_the_sum_that_must_be_hermitian) {
  BOOST_TEST(mismatch(Operator("P0") + Operator("M0"), X(0)) == 0);
  BOOST_TEST(mismatch("2 P0 - i Y0", X(0)) == 0);
  BOOST_TEST(mismatch("-i X1 Y1", Z(1)) == 0);
  BOOST_TEST(mismatch(Operator("P0") + Operator(matrix_of(dense_of(M(0), 4))), X(0)) == 0);
  Sampler sampler(2);
  for (int trial = 0; trial < 20; ++trial) {
    const SpinOperator op = sampler.hamiltonian(4, 10, 5);
    BOOST_TEST(mismatch(op, op) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(an_operator_that_is_not_hermitian_is_refused_at_any_scale) {
  for (const double scale : {1e-13, 1.0, 1e9}) {
    BOOST_TEST(refuses(resolving(scale * SpinOperator("Z0 + 1e-9 P1 M2")), "P1 M2"));
    BOOST_TEST(refuses(resolving(scale * SpinOperator("X0 Y0")), "not Hermitian"));
    BOOST_TEST(refuses(resolving(Matrix{{0, scale}, {0, 0}}, Space::of_spins(1)), "entry (0, 1)"));
  }
  BOOST_TEST(refuses(resolving(i * Operator(matrix_free_of(Dense(16)))), "not Hermitian"));
}

BOOST_AUTO_TEST_CASE(sites_sizes_and_numbers_that_do_not_fit_are_refused) {
  BOOST_TEST(refuses(resolving("X4"), "site 4"));
  BOOST_TEST(refuses(resolving("X0 Q1"), "Q is not one of the letters"));
  BOOST_TEST(refuses(resolving("X-5"), "site -5"));
  BOOST_TEST(refuses(resolving("X0", Space(System{.size = Dimension{4}})), "needs a system of `spins`"));
  BOOST_TEST(refuses(resolving(not_a_number * X(0)), "finite"));
  BOOST_TEST(refuses(resolving("1e200 X0"), "too large"));
  BOOST_TEST(refuses(resolving(Matrix{{1, 0}, {0, 1}}), "2 x 2"));
  BOOST_TEST(refuses(resolving(matrix_free_of(Dense(3))), "dimension 3"));
  BOOST_TEST(refuses(resolving(MatrixFree{16}), "no add_product"));
  BOOST_TEST(refuses(resolving(matrix_free_of(Dense(16), Interval{1, -1})), "wrong order"));
  BOOST_TEST(refuses([] { return Matrix{{1, 0}, {0}}; }, "row 1"));
  BOOST_TEST(refuses([] { return Matrix{{not_a_number}}; }, "finite"));
  BOOST_TEST(refuses([] { return Matrix(2, 2, {{0, 2, 1}}); }, "outside"));
}

BOOST_AUTO_TEST_CASE(a_matrix_sums_repeated_entries_and_drops_zeros) {
  const Matrix matrix(2, 2, {{1, 0, 2}, {0, 0, 1}, {1, 0, i}, {0, 0, -1}, {0, 1, 5}});
  BOOST_TEST(matrix.entries().size() == 2U);
  BOOST_TEST(separation(dense_of(matrix), {{0, 5}, {2.0 + i, 0}}) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
