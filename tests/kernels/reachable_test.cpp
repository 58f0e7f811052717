#include "planning/reachable.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "ketsweep/solve.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(reachable_test)

namespace {

Problem wire(int spins, const Operator& extra = {}) {
  return {{Spins{spins}, Pattern{"XX + YY", On::chain, Complex(0.5)} + extra, {{"z", "Z0", 0.0}}},
          {1, 2},
          state_transfer(ones({0}), ones({-1}))};
}

/// 0 where the search gives up.
std::size_t reached(const Problem& problem) {
  const auto basis = detail::reachable_basis(detail::Model(problem));
  return basis ? basis->size() : 0;
}

/// Hops with complex amplitudes, some of them only past an excited site, and couplings.
SpinOperator conserving(Sampler& sampler, int spins, int count) {
  SpinOperator sum;
  for (int i = 0; i < count; ++i) {
    const int from = sampler.below(spins);
    const int to = (from + 1 + sampler.below(spins - 1)) % spins;
    sum += sampler.complex() * P(from) * M(to) * (i % 3 == 2 ? N(sampler.below(spins)) : identity());
    sum += sampler.real() * Z(from) * N(to);
  }
  return sum + hermitian_conjugate(sum);
}

}  // namespace

BOOST_AUTO_TEST_CASE(sectors_have_their_binomial_sizes) {
  Problem problem = wire(14);
  BOOST_TEST(reached(problem) == 14);
  problem.objective = state_transfer(ket("01..."), ones({0}));
  BOOST_TEST(reached(problem) == 3432);
  problem.objective = state_transfer(ket("+-000000000000"), ones({0}));
  BOOST_TEST(reached(problem) == 1 + 14 + 91);
  problem = wire(130);
  problem.objective = state_transfer(ones({63, 64}), ones({0, -1}));
  BOOST_TEST(reached(problem) == 130 * 129 / 2);
  BOOST_TEST(reached(wire(1000)) == 1000);
}

// One excitation among spins is one particle among as many levels, where P(i)·M(j) is |j><i|.
BOOST_AUTO_TEST_CASE(one_excitation_under_all_pairs_and_a_field_on_each_site) {
  constexpr std::size_t size = 66;
  Sampler sampler(3);
  Problem spins{{Spins{size}}, {1, 2}, state_transfer(ones({5}), ones({-1}))};
  Problem levels{{Dimension{size}}, {1, 2}, state_transfer(basis_state(5), basis_state(size - 1))};
  SpinOperator hops;
  std::vector<Matrix::Entry> entries;
  for (std::size_t i = 0; i < size; ++i) {
    const int site = static_cast<int>(i);
    for (std::size_t j = 0; j < i; ++j) {
      const Complex hop = 0.2 * sampler.complex();
      hops += hop * P(site) * M(static_cast<int>(j));
      entries.insert(entries.end(), {{j, i, hop}, {i, j, std::conj(hop)}});
    }
    std::vector<Matrix::Entry> field(size);
    for (std::size_t j = 0; j < size; ++j) field[j] = {j, j, j == i ? -1.0 : 1.0};
    const double guess = sampler.real();
    spins.system.controls.push_back({"z" + std::to_string(i), Z(site), guess});
    levels.system.controls.push_back({"z" + std::to_string(i), Matrix(size, size, field), guess});
  }
  spins.system.drift = hops + hermitian_conjugate(hops);
  levels.system.drift = Matrix(size, size, entries);
  const Evaluation found = gradient(spins, {.path = Path::sparse});
  const Evaluation expected = gradient(levels, {.path = Path::dense});
  BOOST_TEST(std::abs(found.value - expected.value) < 1e-10);
  for (std::size_t k = 0; k < expected.gradient.size(); ++k)
    for (std::size_t m = 0; m < size; ++m) BOOST_TEST(std::abs(found.gradient[k][m] - expected.gradient[k][m]) < 1e-9);
}

BOOST_AUTO_TEST_CASE(only_exact_cancellation_conserves) {
  BOOST_TEST(reached(wire(10, "1e-15 X0 X1")) == 0);
  Problem problem = wire(10);
  problem.system.controls.push_back({"x", "X3", 0.0});
  BOOST_TEST(reached(problem) == 0);
  // The terms cancel only for equal fields.
  problem.system.controls = {{"a", "X0 X1", 1.0}, {"b", "Y0 Y1", 1.0}};
  BOOST_TEST(reached(problem) == 0);
  problem = wire(10);
  problem.ensemble = {{.shifts = {{"X0", {0, 0.1}}}}};
  BOOST_TEST(reached(problem) == 0);
}

BOOST_AUTO_TEST_CASE(a_space_that_is_all_reached_is_refused_without_a_search) {
  Problem problem = wire(200, Pattern{"X"});
  BOOST_TEST(refuses([&] { evaluate(problem, {.path = Path::sparse}); }, "too large", "system.spins"));
}

BOOST_AUTO_TEST_CASE(a_search_that_would_take_too_long_gives_up) {
  Problem problem = wire(320);
  problem.system.drift = Pattern{"PM + MP", On::pairs};
  problem.objective = state_transfer(ones({0, 1}), ones({2, 3}));
  BOOST_TEST(reached(problem) == 0);
}

// One excitation hops like a particle in a box, whose modes are sines.
BOOST_AUTO_TEST_CASE(a_long_wire_follows_the_closed_form) {
  for (const int spins : {64, 65, 300}) {
    Problem problem = wire(spins);
    problem.time = {0.52 * spins, 10};
    Complex amplitude;
    for (int j = 1; j <= spins; ++j) {
      const double k = std::numbers::pi * j / (spins + 1);
      amplitude +=
          std::polar(2.0 / (spins + 1), -2 * std::cos(k) * problem.time.duration) * std::sin(k) * std::sin(k * spins);
    }
    BOOST_TEST(std::norm(amplitude) > 0.01);
    for (const Path path : {Path::sparse, Path::dense}) {
      const Evaluation found = evaluate(problem, {.path = path});
      BOOST_TEST(std::abs(found.value - std::norm(amplitude)) < 1e-10);
      BOOST_TEST(found.reduced_dimension == spins);
      BOOST_TEST(found.dimension == std::ldexp(1.0, spins));
    }
  }
}

BOOST_AUTO_TEST_CASE(reducing_changes_no_value_and_no_gradient) {
  constexpr int spins = 8;
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    Sampler sampler(seed);
    System system{Spins{spins}, conserving(sampler, spins, 14), {{"a", conserving(sampler, spins, 3), random(1)}}};
    const SpinOperator second = conserving(sampler, spins, 2);
    system.controls.push_back({"b", seed % 2 == 0 ? Operator(second) : matrix_of(dense_of(second, spins)), random(1)});
    const State start = ket("0r000100") + sampler.complex() * basis_state(4);
    const Operator leaving = sampler.hamiltonian(spins, 6) + Z(2);
    const std::vector subspace{ones({0}), ones({1}) + ones({2})};
    for (const Objective& objective :
         {state_transfer(start, ket("+...") + normalized(ket("0l+00100") - ones({3})) + basis_state(4)),
          state_transfer(start, amplitudes(sampler.state(256)), Phase::fixed), observable(start, leaving),
          throughout(observable(start, matrix_of(sampler.hermitian(256)))) - state_transfer(ones({1}), start),
          gate({"h"}, subspace)}) {
      const Problem problem{system, {1.1, 3}, objective};
      const Evaluation whole = gradient(problem, {.path = Path::sparse, .reduce = false});
      BOOST_TEST(whole.reduced_dimension == 256);
      for (const Path path : {Path::sparse, Path::dense}) {
        const Evaluation part = gradient(problem, {.path = path});
        BOOST_TEST(part.reduced_dimension <= 8 + 28);
        BOOST_TEST(std::abs(part.value - whole.value) < 1e-9);
        BOOST_TEST(std::abs(part.error - whole.error) < 1e-8);
        BOOST_TEST(relative_difference(part.gradient, whole.gradient) < 2e-8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_a_bit_in_a_sector) {
  Problem problem = wire(18);
  problem.system.controls[0].op = "Z0 + X4 X5 + Y4 Y5";
  problem.objective = state_transfer(ket("01..."), ket("10..."));
  BOOST_TEST((gradient(problem, {.threads = 1}).gradient == gradient(problem, {.threads = 3}).gradient));
}

BOOST_AUTO_TEST_CASE(what_lies_outside_is_said_to_cap_the_value) {
  Problem problem = wire(100);
  BOOST_TEST(evaluate(problem).warnings.empty());
  problem.objective = state_transfer(ones({0}), ones({1}) + 2 * ones({1, 2}));
  BOOST_TEST(evaluate(problem).warnings.at(0).ends_with("caps the fidelity at 0.2"));
  problem.objective = observable(ones({0}), "N0 + N1 + X2");
  const Evaluation ends = evaluate(problem);
  BOOST_TEST(std::abs(ends.value + ends.error - 1) < 1e-9);
  problem.objective = observable(ones({0}), Pattern{"ZZ", On::chain});
  const Evaluation bonds = evaluate(problem);
  BOOST_TEST(std::abs(bonds.value + bonds.error - 97) < 1e-9);
  problem.objective = state_transfer(ones({0}), ket("+...") - ket("+..."));
  BOOST_TEST(refuses([&] { evaluate(problem); }, "zero", "objective.target"));
}

BOOST_AUTO_TEST_SUITE_END()
