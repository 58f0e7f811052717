#include "pipeline/state_source.hpp"

#include <boost/test/unit_test.hpp>

#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(state_source_test)

constexpr Complex i{0, 1};

Column written(
    const State& state, int spins, const Warn& warn = [](const std::string& text) { BOOST_ERROR(text); }) {
  const Space space = Space::of_spins(spins);
  check_state(state, space);
  Vector out = vector_of(Column(space.size(), 7));
  StateSource(state, space, warn).write(out);
  return column_of(out);
}

Column unit(const Column& column) { return 1 / length(column) * column; }

BOOST_AUTO_TEST_CASE(product_and_basis_states_match_kronecker_products) {
  BOOST_TEST(separation(written(ket("r"), 1), product_state("r")) < 1e-15);
  BOOST_TEST(separation(written(ket("01+-rl"), 6), product_state("01+-rl")) < 1e-15);
  BOOST_TEST(separation(written(ket("l1-0r+..."), 15), product_state("l1-0r+l1-0r+l1-")) < 1e-13);
  BOOST_TEST(separation(written(ket("011..."), 2), product_state("01")) == 0);
  BOOST_TEST(separation(written(ones({0, -2}), 4), product_state("1010")) == 0);
  BOOST_TEST(separation(written(basis_state(3), 4), product_state("0011")) == 0);
}

BOOST_AUTO_TEST_CASE(a_sum_is_normalised_as_a_whole_at_any_scale) {
  const Column given = Sampler(1).state(4);
  const State sum = ket("0+") - 2.0 * i * basis_state(1) + 0.5 * amplitudes(given) + ground("X0 + X1");
  const Column expected = product_state("0+") + -2.0 * i * product_state("01") + 0.5 * given + product_state("--");
  for (const double scale : {1.0, 1e-200, 1e200})
    BOOST_TEST(separation(written(scale * sum, 2), unit(expected)) < 1e-14);
  BOOST_TEST(separation(written(i * normalized(sum) + ket("11"), 2), unit(i * unit(expected) + product_state("11"))) <
             1e-14);
}

BOOST_AUTO_TEST_CASE(a_state_adds_to_a_vector_with_a_factor) {
  const StateSource source(ket("00") + basis_state(3) + amplitudes({0, 1, 0, 0}), Space::of_spins(2), {});
  Vector out = vector_of({1, 2, 3, 4});
  source.add_to(out, std::sqrt(3.0) * i);
  BOOST_TEST(separation(out.span(), Column{1.0 + i, 2.0 + i, 3, 4.0 + i}) < 1e-14);
}

BOOST_AUTO_TEST_CASE(amplitudes_far_from_unit_norm_get_a_warning) {
  for (const double scale : {1.0, 1e-200, 1e200}) {
    int warnings = 0;
    const Column state = written(amplitudes({3 * scale, 4 * scale * i}), 1, [&](const std::string&) { ++warnings; });
    BOOST_TEST(separation(state, Column{0.6, 0.8 * i}) < 1e-15);
    BOOST_TEST(warnings == 1);
  }
}

BOOST_AUTO_TEST_CASE(a_state_of_zero_norm_is_refused) {
  BOOST_TEST(refuses([] { written(amplitudes({0, 0}), 1); }, "zero"));
  BOOST_TEST(refuses([] { written(0.0 * ket("0"), 1); }, "zero"));
  BOOST_TEST(refuses([] { written(ket("+") + ket("-") - std::sqrt(2.0) * ket("0"), 1); }, "cancel"));
}

BOOST_AUTO_TEST_SUITE_END()
