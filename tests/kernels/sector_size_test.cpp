#include "kernels/sparse/sector_size.hpp"

#include <boost/test/unit_test.hpp>

#include "hilbert/hermitian_operator.hpp"
#include "ketsweep/solve.hpp"
#include "support/checks.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(sector_size_test)

namespace {

/// The bound, and the true number by a search of the stored matrix.
std::pair<double, double> bound_and_truth(const Operator& op, int spins, const std::vector<std::uint64_t>& starts) {
  const detail::Words words = detail::resolve(op, detail::Space::of_spins(spins)).words;
  detail::Couplings couplings(std::array{&words}, detail::Space::of_spins(spins));
  detail::Basis found(spins);
  std::vector<bool> reached(std::size_t{1} << spins);
  for (const std::uint64_t start : starts) {
    found.insert(std::span(&start, 1));
    reached[start] = true;
  }
  const Matrix matrix = detail::to_matrix(words, spins);
  for (bool grew = true; std::exchange(grew, false);)
    for (const Matrix::Entry& entry : matrix.entries())
      if (reached[entry.row] && !reached[entry.column]) reached[entry.column] = grew = true;
  return {detail::least_reach(couplings, found), static_cast<double>(std::count(reached.begin(), reached.end(), true))};
}

}  // namespace

BOOST_AUTO_TEST_CASE(conserved_numbers_are_counted_exactly) {
  const Operator chain = Pattern{"XX + YY + ZZ", On::chain};
  const Operator two_pieces = "X0 X1 + Y0 Y1 + P1 M2 + M1 P2 + X4 Y5 - Y4 X5 + X5 Z6 X7 + Y5 Z6 Y7";
  for (const auto& [op, starts, size] : {std::tuple(chain, std::vector<std::uint64_t>{0b1111}, 70),
                                         std::tuple(chain, std::vector<std::uint64_t>{1, 2, 3}, 8 + 28),
                                         std::tuple(two_pieces, std::vector<std::uint64_t>{0b10001100}, 3 * 3)}) {
    const auto [bound, truth] = bound_and_truth(op, 8, starts);
    BOOST_TEST(bound == size);
    BOOST_TEST(truth == size);
  }
}

BOOST_AUTO_TEST_CASE(the_bound_is_never_above_the_truth) {
  constexpr int spins = 7;
  for (int seed = 0; seed < 60; ++seed) {
    Sampler sampler(seed);
    SpinOperator sum;
    for (int i = 0; i < 2 + seed % 6; ++i) {
      const int a = sampler.below(spins);
      const int b = (a + 1 + sampler.below(spins - 1)) % spins;
      const int c = sampler.below(spins);
      const std::array<SpinOperator, 6> moves{P(a) * M(b),        P(a) * M(b) * N(c), P(a) * M(b) * (identity() + Z(c)),
                                              P(a) * M(b) * Z(c), P(a) * P(b),        X(a) * N(b)};
      sum += moves[sampler.below(6)];
    }
    const auto start = static_cast<std::uint64_t>(sampler.below(1 << spins));
    const auto [bound, truth] = bound_and_truth(sum + hermitian_conjugate(sum), spins, {start});
    BOOST_TEST(bound <= truth, "seed " << seed << ": " << bound << " against " << truth);
  }
}

BOOST_AUTO_TEST_CASE(bosons_are_counted_block_by_block) {
  const auto bound_on = [](int sites) {
    const detail::Space space(System{.size = Sites{sites, {3}}});
    const detail::Words words = detail::resolve(Pattern{"AdA + h.c.", On::chain}, space).words;
    detail::Couplings couplings(std::array{&words}, space);
    detail::Basis found = space.empty_basis();
    found.insert(space.state_at(static_cast<std::uint64_t>(space.dimension()) / 2));  // one on each site
    return detail::least_reach(couplings, found);
  };
  // The central trinomial coefficients.
  BOOST_TEST(bound_on(7) == 393);
  BOOST_TEST(bound_on(12) <= 73789);
  BOOST_TEST(bound_on(30) > 1e8);
}

BOOST_AUTO_TEST_CASE(too_many_states_are_refused_with_their_count) {
  const auto refused = [](int spins, const Operator& drift, const State& start, std::string_view fragment) {
    const Problem problem{{Spins{spins}, drift, {{"z", "Z0"}}}, {1, 1}, observable(start, "Z0")};
    return refuses([&] { evaluate(problem, {.path = Path::sparse}); }, fragment, "system.spins");
  };
  // C(60, 7) and C(600, 3)
  BOOST_TEST(refused(60, Pattern{"XX + YY", On::chain}, ones({0, 1, 2, 3, 4, 5, 6}), "reaches at least 386206920 "));
  BOOST_TEST(refused(600, Pattern{"XX + YY", On::ring}, ones({0, 1, 2}), "reaches at least 35820200 "));
  // Under a blockade every other site can be flipped freely, which gives 2^30 states.
  BOOST_TEST(refused(61, Pattern{"NXN", On::chain}, ket("1..."), "reaches at least 1073741824 "));
}

BOOST_AUTO_TEST_CASE(a_sector_that_fits_once_but_not_for_every_member_is_counted_too) {
  Problem problem{
      {Spins{60}, Pattern{"XX + YY", On::chain}, {{"z", "Z0"}}}, {1, 1}, observable(ones({0, 1, 2, 3, 4}), "Z0")};
  problem.ensemble = {{.scale = {{"z", std::vector<double>(100'000, 1)}}}};
  BOOST_TEST(refuses([&] { evaluate(problem); }, "reaches at least 5461512 ", "system.spins"));
}

BOOST_AUTO_TEST_SUITE_END()
