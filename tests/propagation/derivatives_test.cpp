#include <boost/test/unit_test.hpp>

#include "engines/dense/dense_propagator.hpp"
#include "ketsweep/solve.hpp"
#include "linalg/quadrature.hpp"
#include "planning/measure_operators.hpp"
#include "support/pipeline.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(derivatives_test)

BOOST_AUTO_TEST_CASE(every_objective_matches_plain_matrices_on_both_paths) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Toy toy(seed, seed == 3 ? 3 : 2, seed == 2);
    for (const Toy::Case& c : toy.cases()) BOOST_TEST_CONTEXT(c.name << ", seed " << seed) {
        const Evaluation dense = gradient(toy.problem(c.objective), {.path = Path::dense});
        const Evaluation sparse = gradient(toy.problem(c.objective), {.path = Path::sparse});
        BOOST_TEST(std::abs(dense.value - toy.value(c, toy.guess())) < 1e-12);
        BOOST_TEST(std::abs(sparse.value - dense.value) < 1e-9);
        BOOST_TEST(relative_difference(dense.gradient, toy.gradient(c, toy.guess())) < 1e-8);
        BOOST_TEST(relative_difference(sparse.gradient, dense.gradient) < 1e-8);
      }
  }
}

BOOST_AUTO_TEST_CASE(every_formula_and_propagator_gives_the_exact_gradient) {
  const Toy toy(4, 2);
  for (const Toy::Case& c : toy.cases()) BOOST_TEST_CONTEXT(c.name) {
      const Problem problem = toy.problem(c.objective);
      const Fields exact = gradient(problem, {.gradient = Gradient::exact}).gradient;
      std::vector formulas{Gradient::gauss_legendre, Gradient::series, Gradient::finite_difference};
      if (c.name.starts_with("gate") || c.name.starts_with("density")) formulas.push_back(Gradient::commutator);
      for (const Gradient formula : formulas)
        for (const Path path : {Path::dense, Path::sparse})
          BOOST_TEST(relative_difference(gradient(problem, {.gradient = formula, .path = path}).gradient, exact) <
                     1e-8);
      for (const Propagator kind : {Propagator::krylov, Propagator::taylor})
        BOOST_TEST(relative_difference(gradient(problem, {.propagator = kind}).gradient, exact) < 1e-8);
    }
}

BOOST_AUTO_TEST_CASE(each_series_converges_at_its_order) {
  const Toy toy(5, 2);
  const auto error = [&](Gradient formula, std::optional<int> order, int slices) {
    Problem problem = toy.problem(gate({"qft"}, Phase::fixed));
    problem.time.slices = slices;
    for (Control& control : problem.system.controls) control.guess = 0.5;
    return relative_difference(gradient(problem, {.gradient = formula, .order = order, .path = Path::dense}).gradient,
                               gradient(problem, {.gradient = Gradient::exact}).gradient);
  };
  const auto measured = [&](Gradient formula, std::optional<int> order) {
    return std::log2(error(formula, order, 20) / error(formula, order, 40));
  };
  BOOST_TEST(std::abs(measured(Gradient::first_order, {}) - 1) < 0.15);
  for (const int order : {2, 4, 6}) BOOST_TEST(std::abs(measured(Gradient::gauss_legendre, order) - order) < 0.15);
  for (const Gradient formula : {Gradient::series, Gradient::commutator})
    for (const int order : {1, 2, 3, 5}) BOOST_TEST(std::abs(measured(formula, order) - order) < 0.15);
}

BOOST_AUTO_TEST_CASE(long_slices_spikes_and_far_levels_keep_the_promised_accuracy) {
  const Operator chain = Operator(Pattern{"XX + YY + 0.6 ZZ", On::chain}) + Pattern{"X", On::each, Complex(0.8)};
  const Objective transfer = state_transfer(ket("0001"), ket("1000"));
  std::vector<Problem> problems{{{Spins{4}, chain, {{"z", "Z0", ramp(1, -1)}}}, {90, 3}, transfer}};
  for (const double height : {20, 70, 200, 500, 3000}) {
    problems.push_back({{Spins{4}, chain, {{"x", "X0 + Z1", std::vector{0.1, 0.2, height, 0.2}}}}, {0.8, 4}, transfer});
    problems.push_back(
        {{Spins{4}, chain + height * Operator("N1 N2"), {{"x", Pattern{"X"}, 0.3}}}, {0.8, 4}, transfer});
  }
  for (const Problem& problem : problems)
    BOOST_TEST(relative_difference(gradient(problem, {.path = Path::sparse}).gradient,
                                   gradient(problem, {.path = Path::dense}).gradient) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_large_state_splits_its_slice_and_matches_free_fermions) {
  const Evaluation found = gradient(ising_ring(18, {0.3, 1}, 1.0), {.reduce = false});
  const auto exact = [](double field) { return ising_ring_fidelity(18, {{"field"}, 0.3, {{field}}}); };
  const double slope = (8 * (exact(1.001) - exact(0.999)) - (exact(1.002) - exact(0.998))) / 0.012;
  BOOST_TEST(std::abs(found.value / exact(1) - 1) < 1e-8);
  BOOST_TEST(std::abs(found.gradient[0][0] / slope - 1) < 1e-8);
}

BOOST_AUTO_TEST_CASE(the_quadrature_knows_its_error_on_a_wave) {
  for (const int nodes : {1, 2, 4}) {
    constexpr double phase = 0.8;
    const detail::GaussRule rule(nodes);
    Complex mean;
    for (int j = 0; j < nodes; ++j) mean += rule.weights[j] * std::polar(1.0, phase * rule.nodes[j]);
    const double error = std::abs(mean - (std::polar(1.0, phase) - 1.0) / Complex(0, phase));
    BOOST_TEST(std::abs(error / std::exp(detail::log_gauss_error(nodes, phase)) - 1) < 0.05);
  }
}

namespace {

/// The Hessian on slice 1, reached on the way forward or back.
Fields hessian_of(const Problem& problem, Path path, bool exact, detail::Direction direction) {
  Assembled built(
      problem, {.method = Method::sequential, .hessian = exact ? Hessian::exact : Hessian::approximate, .path = path});
  const auto cursor = built.pipeline.sweep_cursor(false);
  const Fields& fields = built.pipeline.plan().start;
  cursor->start(detail::Direction::backward, fields);
  const std::size_t last = direction == detail::Direction::backward ? 2 : 0;
  for (std::size_t k = fields.size(); k-- > last;) cursor->skip({k, fields[k]}, true);
  if (direction == detail::Direction::forward) {
    cursor->start(direction, fields);
    cursor->skip({0, fields[0]}, true);
  }
  std::vector<double> hessian(4);
  cursor->hessian({1, fields[1]}, hessian);
  return {{hessian[0], hessian[1]}, {hessian[2], hessian[3]}};
}

Fields differenced_hessian(const Problem& problem) {
  Fields rows;
  for (std::size_t m = 0; m < 2; ++m) {
    const auto at = [&](double change) {
      Pulse pulse = evaluate(problem).pulse;
      pulse.fields[1][m] += change;
      return gradient(problem, pulse, {.path = Path::dense}).gradient[1];
    };
    rows.push_back({(at(1e-5)[0] - at(-1e-5)[0]) / 2e-5, (at(1e-5)[1] - at(-1e-5)[1]) / 2e-5});
  }
  return rows;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_hessian_matches_finite_differences) {
  std::vector<Problem> problems;
  for (const bool real : {false, true}) {
    const Toy toy(6, 3, real);
    for (const Toy::Case& c : toy.cases())
      if (c.name.starts_with("state") || c.name.starts_with("gate") || c.name == "running state, fixed phase")
        problems.push_back(toy.problem(c.objective));
  }
  // Levels that are equal, nearly equal, and on either side of where the series takes over.
  for (const double field : {0.0, 1e-9, 1e-5, 0.03, 0.05, 0.12})
    problems.push_back({{Spins{3},
                         Pattern{"ZZ", On::ring},
                         {{"x", Pattern{"X"}, std::vector{0.4, field, 0.7, 0.1}}, {"y", "Y0 + Z1", field}}},
                        {1, 4},
                        gate({"toffoli"})});
  for (const Problem& problem : problems) {
    const Fields expected = differenced_hessian(problem);
    for (const auto direction : {detail::Direction::forward, detail::Direction::backward}) {
      BOOST_TEST(relative_difference(hessian_of(problem, Path::dense, true, direction), expected) < 1e-7);
      BOOST_TEST(relative_difference(hessian_of(problem, Path::sparse, true, direction), expected) < 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_approximate_hessian_holds_on_a_short_slice) {
  const Toy toy(7, 2);
  Problem problem = toy.problem(toy.cases().front().objective);
  problem.time.duration = 0.004;
  const auto hessian = [&](bool exact) { return hessian_of(problem, Path::dense, exact, detail::Direction::forward); };
  BOOST_TEST(relative_difference(hessian(false), hessian(true)) < 5e-3);
}

BOOST_AUTO_TEST_CASE(slices_past_the_cache_are_recomputed) {
  const Toy toy(8, 2);
  const detail::Model model(toy.problem(toy.cases().front().objective));
  detail::Workspace workspace;
  detail::Generator generator(model.operators, detail::load_of(model).extents, model.space, workspace);
  const auto energies_and_work = [&](std::size_t cached) {
    detail::DenseScratch scratch;
    detail::DensePropagator propagator(detail::stored_operators(model), generator, cached, scratch);
    Fields energies;
    for (int pass = 0; pass < 2; ++pass) {
      propagator.prepare(toy.guess());
      for (std::size_t k = 0; k < 4; ++k)
        energies.push_back(propagator.diagonalized({k, toy.guess()[k]}, 1).energies());
    }
    return std::pair(energies, propagator.applications() / 40);
  };
  BOOST_TEST((energies_and_work(1).first == energies_and_work(4).first));
  BOOST_TEST(energies_and_work(4).second == 4);
  BOOST_TEST(energies_and_work(1).second == 4);  // the count must not depend on the memory
}

BOOST_AUTO_TEST_CASE(lapack_serves_larger_matrices) {
  for (const char* control : {"X", "Y"}) {
    const Problem problem{{Spins{7}, Pattern{"XX + 0.3 ZZ", On::chain}, {{"u", Pattern{control}, ramp(1, 0)}}},
                          {0.4, 2},
                          gate({"cnot", {0, 6}})};
    BOOST_TEST(relative_difference(gradient(problem, {.path = Path::sparse}).gradient,
                                   gradient(problem, {.path = Path::dense}).gradient) < 1e-8);
  }
}

BOOST_AUTO_TEST_SUITE_END()
