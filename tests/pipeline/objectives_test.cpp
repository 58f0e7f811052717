#include <boost/test/unit_test.hpp>
#include <numbers>

#include "ketsweep/ketsweep.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(objectives_test)

namespace {

constexpr double pi = std::numbers::pi;

/// U = exp(−i·drift)
Problem under(int spins, const Operator& drift, const Objective& objective) {
  return {{Spins{spins}, drift, {{"u", "X0", 0.0}}}, {1, 64}, objective};
}

bool warns(const Problem& problem, std::string_view fragment) {
  const auto warnings = evaluate(problem).warnings;
  return std::any_of(warnings.begin(), warnings.end(),
                     [&](const std::string& w) { return w.find(fragment) != std::string::npos; });
}

}  // namespace

BOOST_AUTO_TEST_CASE(named_gates_are_the_exponentials_of_their_generators) {
  // exp(−iπ·projector) = 1 − 2·projector
  const auto reached = [](int spins, const SpinOperator& projector, const Gate& target) {
    return std::abs(evaluate(under(spins, pi * projector, gate(target, Phase::fixed))).error) < 1e-9;
  };
  const auto minus = [](int site) { return 0.5 * (identity() - X(site)); };
  BOOST_TEST(reached(1, minus(0), {"x"}));
  BOOST_TEST(reached(1, 0.5 * (identity() - std::sqrt(0.5) * (X(0) + Z(0))), {"h"}));
  BOOST_TEST(reached(1, 0.5 * (identity() - std::sqrt(0.5) * (X(0) + Z(0))), {"qft"}));
  BOOST_TEST(reached(2, N(0) * N(1), {"cz"}));
  BOOST_TEST(reached(2, N(0) * minus(1), {"cnot"}));
  BOOST_TEST(reached(2, N(0) * minus(1), {"CNOT"}));
  BOOST_TEST(reached(2, 0.25 * (identity() - X(0) * X(1) - Y(0) * Y(1) - Z(0) * Z(1)), {"swap"}));
  BOOST_TEST(reached(3, N(0) * N(1) * minus(2), {"toffoli"}));
  BOOST_TEST(reached(3, N(2) * minus(0), {"cnot", {-1, 0}}));
  BOOST_TEST(!reached(3, N(2) * minus(0), {"cnot", {0, 2}}));
  // X has determinant −1, whose principal root is i, and X/i = exp(−iπX/2).
  BOOST_TEST(reached(1, 0.5 * X(0), {"x", {}, true}));
  // Tr QFT = 1 + i on two spins, which fixes the sign of the exponent.
  BOOST_TEST(std::abs(evaluate(under(2, -pi / 4 * identity(), gate({"qft"}, Phase::fixed))).value - std::sqrt(2) / 4) <
             1e-9);
}

BOOST_AUTO_TEST_CASE(a_gate_reports_each_fidelity) {
  const Evaluation found = evaluate(under(1, 0.4 * X(0), gate({"x"})));
  const double overlap = std::sin(0.4);
  const GateFidelity measures = found.terms.at(0).gate.value();
  BOOST_TEST(std::abs(found.value - overlap) < 1e-10);
  BOOST_TEST(std::abs(measures.process_fidelity - overlap * overlap) < 1e-10);
  BOOST_TEST(std::abs(measures.average_gate_fidelity - (2 * overlap * overlap + 1) / 3) < 1e-10);
}

BOOST_AUTO_TEST_CASE(the_error_counts_from_the_best_value_in_reach) {
  const auto best = [](const Operator& drift, const Objective& objective) {
    const Evaluation found = evaluate(under(2, drift, objective));
    return found.value + found.error;
  };
  const auto is = [](double found, double expected) { return std::abs(found - expected) < 1e-12; };
  // The spectra are (1, 0, 0, 0) and (3, 1, 0, −2). Where nothing turns the second spin, only 1 and −2 are in reach.
  const Objective mixed = density("N0 N1", "1.5 Z0 + Z1 + 0.5 I0");
  BOOST_TEST(is(best("X1", mixed), 3));
  BOOST_TEST(is(best("Z0", mixed), 1));
  BOOST_TEST(is(best("X1", -mixed), 2));
  BOOST_TEST(is(best("X1", density("Z0", "1.5 Z0 + Z1")), 6));
  BOOST_TEST(is(best("Z0", with_best(mixed, 0.25)), 0.25));
  const Objective sum =
      2 * gate({"cz"}) - state_transfer(ket("00"), ket("11")) - 3 * throughout(observable(ket("00"), "X1"));
  BOOST_TEST(is(best("X1", sum), 5));
  BOOST_TEST(is(best("Z0", sum), 2));
}

BOOST_AUTO_TEST_CASE(targets_out_of_reach_get_a_warning) {
  BOOST_TEST(warns(under(1, "Z0", gate({"x"}, Phase::fixed)), "special = true"));
  BOOST_TEST(!warns(under(1, "Z0", gate({"x", {}, true}, Phase::fixed)), "cannot be reached"));
  BOOST_TEST(!warns(under(1, pi * N(0), gate({"x"}, Phase::fixed)), "cannot be reached"));
  BOOST_TEST(warns(under(4, "Z0", gate({"qft"})), "dimension 255"));
  BOOST_TEST(!warns(under(3, "Z0", gate({"qft"})), "dimension"));
}

BOOST_AUTO_TEST_CASE(objectives_that_make_no_sense_are_refused) {
  const auto refused = [](int spins, const Objective& objective, std::string_view fragment, std::string_view key,
                          const Options& options = {}) {
    return refuses([&] { evaluate(under(spins, "Z0", objective), options); }, fragment, key);
  };
  const Moving<State> two_steps(std::vector{ket("0"), ket("1")});
  const Objective flip = state_transfer(ket("0..."), ket("1..."));
  BOOST_TEST(refused(1, gate({Matrix{{0.71, 0.71}, {0.71, -0.71}}}), "not unitary", "objective.target"));
  BOOST_TEST(refused(1, gate({"cnott"}), "cnott", "objective.target"));
  BOOST_TEST(refused(3, gate({"cnot"}), "name its sites", "objective.target"));
  BOOST_TEST(refused(3, gate({"cnot", {2, -1}}), "twice", "objective.target"));
  BOOST_TEST(refused(3, gate({"cnot", {0}}), "4 x 4", "objective.target"));
  BOOST_TEST(refused(20, gate({"qft"}), "4096", "objective.kind"));
  BOOST_TEST(refused(1, density("P0", "Z0"), "Hermitian", "objective.initial"));
  BOOST_TEST(refused(1, density("0 Z0", "Z0"), "zero", "objective.initial"));
  BOOST_TEST(refused(1, state_transfer(ket("0"), two_steps), "throughout", "objective.target"));
  BOOST_TEST(refused(1, flip + throughout(state_transfer(ket("0"), two_steps)), "65 edges", "objective.1.target"));
  BOOST_TEST(refused(1, 0 * flip, "weight", "objective.weight"));
  BOOST_TEST(refused(13, flip, "4096", "solver.path", {.path = Path::dense, .reduce = false}));
  BOOST_TEST(refused(1, flip, "dense path", "solver.gradient", {.gradient = Gradient::exact, .path = Path::sparse}));
  BOOST_TEST(refused(1, flip, "densities and whole gates", "solver.gradient", {.gradient = Gradient::commutator}));
}

BOOST_AUTO_TEST_CASE(the_cheaper_path_is_chosen) {
  BOOST_TEST(info(ising_ring(10, {6, 60}, 1.0)).path == "sparse");
  BOOST_TEST(info(ising_ring(4, {6000, 6}, 1.0)).path == "dense");
  BOOST_TEST(info(under(5, Pattern{"XX + YY + 100 ZZ", On::chain}, gate({"qft"}))).path == "dense");
}

BOOST_AUTO_TEST_CASE(gradcheck_passes_a_sound_problem_and_judges_only_what_should_agree) {
  const Toy toy(1, 2);
  const GradientCheck check = gradcheck(toy.problem(gate({"cnot"})));
  BOOST_TEST(check.passed());
  BOOST_TEST(check.rows.size() == 12);
  for (const GradientCheck::Row& row : check.rows) {
    BOOST_TEST((row.relative_error > 1e-3) == (row.formula == "first-order"));
    BOOST_TEST((row.verdict == GradientCheck::Verdict::not_judged) == (row.formula == "first-order"));
  }
  const GradientCheck large = gradcheck(ising_ring(10, {0.4, 2}, 1.0), {.reduce = false});
  BOOST_TEST(large.passed());
  BOOST_TEST(large.notes.at(0).find("too large for the dense path") != std::string::npos);
  BOOST_TEST(large.rows.back().formula.find("directions") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(gradcheck_catches_faults_of_the_callers_operator) {
  const auto checked = [](const MatrixFree& op) {
    return gradcheck({{Spins{1}, "Z0", {{"u", op, 0.3}}}, {1, 3}, state_transfer(ket("0"), ket("+"))});
  };
  const Dense x{{0, 1}, {1, 0}};
  BOOST_TEST(checked(matrix_free_of(x, Interval{-1, 1})).passed());
  const GradientCheck narrow = checked(matrix_free_of(x, Interval{-1, 0.9}));
  BOOST_TEST(!narrow.passed());
  BOOST_TEST(narrow.faults.at(0).find("bounds") != std::string::npos);
  const GradientCheck skew = checked(matrix_free_of({{0, 1}, {0.999, 0}}));
  BOOST_TEST(!skew.passed());
  BOOST_TEST(skew.faults.at(0).find("not Hermitian") != std::string::npos);

  // An operator that changes after its first products passes the tests above, and only the rows can show it.
  int calls = 0;
  const GradientCheck drifting = checked({2,
                                          [&](Complex c, std::span<const Complex> in, std::span<Complex> out) {
                                            c *= ++calls < 40 ? 1 : 0.99;
                                            out[0] += c * in[1];
                                            out[1] += c * in[0];
                                          },
                                          Interval{-1, 1}});
  BOOST_TEST(drifting.faults.empty());
  BOOST_TEST(!drifting.passed());
}

BOOST_AUTO_TEST_SUITE_END()
