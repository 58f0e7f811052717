#include <boost/test/unit_test.hpp>

#include "ketsweep/solve.hpp"
#include "optimize/sweep_order.hpp"
#include "support/checks.hpp"
#include "support/methods.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(methods_test)

namespace {

/// Whether the value, taken from plain matrices, gains overall and never falls.
bool rises(const Toy& toy, const Toy::Case& c, const Options& options) {
  std::vector<double> values;
  for (const Fields& fields : iterates(toy.problem(c.objective), options, 4)) values.push_back(toy.value(c, fields));
  return values.back() > values.front() + 1e-3 &&
         std::is_sorted(values.begin(), values.end(),
                        [](double later, double earlier) { return later < earlier - 1e-12; });
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_objective_rises_under_every_sweep_and_step_rule) {
  const Toy toy(11, 2);
  for (const Toy::Case& c : toy.cases()) {
    int count = 0;
    for (const Sweep sweep : sweeps) {
      for (const Step step : steps) BOOST_TEST_CONTEXT(c.name << ", sweep " << int(sweep) << ", step " << int(step)) {
          // A first search length that is far too long puts the safeguard to work.
          const Path path = ++count % 2 == 0 ? Path::dense : Path::sparse;
          BOOST_TEST(rises(toy, c, {.sweep = sweep, .step = step, .alpha = 300, .path = path}));
        }
    }
    for (const Method method : {Method::sequential, Method::lbfgs, Method::hybrid})
      for (const Path path : {Path::dense, Path::sparse}) BOOST_TEST_CONTEXT(c.name << ", method " << int(method)) {
          BOOST_TEST(rises(toy, c, {.method = method, .path = path}));
        }
    BOOST_TEST(rises(toy, c, {.method = Method::krotov, .lambda = 100}), c.name << ", Krotov");
  }
}

BOOST_AUTO_TEST_CASE(without_the_safeguard_a_long_step_lowers_the_value) {
  const Toy toy(11, 2);
  const Options options{.step = Step::fixed, .alpha = 300, .safeguard = false, .max_iterations = 6};
  BOOST_TEST(!rises(toy, toy.cases().front(), options));
  const Result result = optimize(toy.problem(toy.cases().front().objective), options);
  const auto by_value = [](const Iteration& a, const Iteration& b) { return a.value < b.value; };
  BOOST_TEST(!std::is_sorted(result.history.begin(), result.history.end(), by_value));
  BOOST_TEST(result.value == std::max_element(result.history.begin(), result.history.end(), by_value)->value);

  const Result wild =
      optimize(toy.problem(toy.cases().front().objective), {.step = Step::fixed, .alpha = 1e12, .safeguard = false});
  BOOST_TEST(wild.warnings.at(0).find("ran away") != std::string::npos);
  BOOST_TEST((wild.pulse.fields == toy.guess()));
}

BOOST_AUTO_TEST_CASE(a_fixed_step_is_alpha_times_the_gradient_that_the_slice_sees) {
  const Toy toy(12, 2);
  for (const Toy::Case& c : toy.cases()) {
    if (c.name != "state" && c.name != "gate" && c.name != "running state, fixed phase") continue;
    for (const Sweep sweep : sweeps) {
      const detail::SweepOrder order = detail::sweep_order(sweep, 4, 1, 0);
      Fields expected = toy.guess();
      for (const int visit : {-4, -3, -2, -1, 0, 1, 2, 3}) {
        const std::size_t k = visit < 0 ? -1 - visit : visit;
        if (!(visit < 0 ? order.backward : order.forward)[k]) continue;
        const auto slope = toy.gradient(c, expected)[k];
        for (const std::size_t m : {0, 1}) expected[k][m] += 2 * slope[m];
      }
      const Options options{.sweep = sweep, .step = Step::fixed, .alpha = 2, .safeguard = false, .path = Path::dense};
      BOOST_TEST(relative_difference(iterates(toy.problem(c.objective), options, 1).back(), expected) < 1e-8, c.name);
    }
  }
}

BOOST_AUTO_TEST_CASE(sweep_orders) {
  const auto letters = [](Sweep sweep, std::uint64_t number = 0) {
    const auto order = detail::sweep_order(sweep, 9, 1, number);
    std::string text;
    for (std::size_t k = 0; k < 9; ++k)
      text += order.forward[k] ? (order.backward[k] ? '2' : 'f') : order.backward[k] ? 'b' : '-';
    return text;
  };
  BOOST_TEST(letters(Sweep::forward) == "fffffffff");
  BOOST_TEST(letters(Sweep::back_and_forth) == "222222222");
  BOOST_TEST(letters(Sweep::split) == "fffffbbbb");
  BOOST_TEST(letters(Sweep::odd_even) == "fbfbfbfbf");
  BOOST_TEST(letters(Sweep::random).find_first_not_of("fb") == std::string::npos);
  BOOST_TEST(letters(Sweep::random) != letters(Sweep::random, 1));
}

// Near a perfect gate the value bends by Δt²·Tr(H_m²)/N, so α* = 1/Δt² for a Pauli control.
BOOST_AUTO_TEST_CASE(search_lengths_find_the_papers_limit) {
  const Problem problem{{Spins{1}, "0.1 Z0", {{"x", "X0", 1.5}, {"y", "Y0", 0.0}}}, {1, 200}, gate({"x"})};
  const auto alpha = [&](Step step, double first, int sweep_count) {
    const Options options{
        .step = step, .alpha = first, .path = Path::dense, .target_error = 0, .max_iterations = sweep_count};
    return optimize(problem, options).history.back().columns.at(0) / 40000;
  };
  BOOST_TEST(alpha(Step::fixed, 4, 1) == 1e-4);
  BOOST_TEST(std::abs(alpha(Step::band, 4, 1) / (1e-4 * std::pow(1.01, 200)) - 1) < 1e-12);
  BOOST_TEST(std::abs(alpha(Step::greedy, 4, 2) - 1) < 0.05);
  BOOST_TEST(std::abs(alpha(Step::overshoot, 4, 2) - 1.25) < 0.06);
}

BOOST_AUTO_TEST_CASE(orthonormal_steps_do_not_depend_on_how_the_controls_are_mixed) {
  const auto run = [](std::vector<Control> controls) {
    const Problem problem{{Spins{2}, "Z0 Z1 + 0.4 X1 + X0", std::move(controls)}, {1, 5}, gate({"cnot"})};
    return optimize(problem,
                    {.step = Step::fixed, .alpha = 3, .orthonormalize = true, .safeguard = false, .max_iterations = 3});
  };
  const Result plain = run({{"a", "X0", 0.0}, {"b", "Y1", 0.0}});
  const Result mixed = run({{"a", "3 X0", 0.0}, {"again", "-X0", 0.0}, {"b", "X0 + 0.1 Y1", 0.0}});
  BOOST_TEST(plain.value > plain.history.front().value + 0.01);
  BOOST_TEST(std::abs(mixed.value - plain.value) < 1e-9);
  BOOST_TEST(std::abs(0.1 * mixed.pulse.fields[2][2] - plain.pulse.fields[2][1]) < 1e-9);
}

BOOST_AUTO_TEST_CASE(bounds_and_shapes_hold_at_every_iterate) {
  const Toy toy(13, 2);
  for (const Toy::Case& c : {toy.cases().front(), toy.cases().back()}) {
    Problem problem = toy.problem(c.objective);
    problem.system.controls[0].bounds = Interval{-0.3, 0.2};
    problem.system.controls[1].shape = std::vector<double>{0, 0.5, 1, 0};
    for (const Options& options : every_method()) {
      const auto pulses = iterates(problem, options, 5);
      BOOST_TEST((pulses.back() != pulses.front()));
      for (const Fields& fields : pulses) {
        for (const auto& row : fields) BOOST_TEST((row[0] >= -0.3 && row[0] <= 0.2));
        for (const std::size_t k : {0, 3}) BOOST_TEST(fields[k][1] == toy.guess()[k][1]);
      }
    }
    BOOST_TEST(evaluate(problem).warnings.at(0).find("clipped") != std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(bounds_and_shapes_are_checked) {
  const auto refused = [](std::optional<Interval> bounds, const Shape& shape, std::string_view fragment) {
    Problem problem = ising_ring(2, {1, 2}, 1.0);
    problem.system.controls[0].bounds = bounds;
    problem.system.controls[0].shape = shape;
    return refuses([&] { evaluate(problem); }, fragment, bounds ? "control.field.bounds" : "control.field.shape");
  };
  BOOST_TEST(refused(Interval{1, 0}, {}, "empty"));
  BOOST_TEST(refused({}, std::vector{1.0}, "2 slices"));
  BOOST_TEST(refused({}, std::vector{1.0, 1.5}, "1.5"));
  BOOST_TEST(refused({}, flattop(0.6), "half the duration"));
}

// The errors are those in the documentation of the Python package krotov, whose λ is half of ours.
BOOST_AUTO_TEST_CASE(krotov_reproduces_a_published_run) {
  const Problem problem{{Spins{1}, "-0.5 Z0", {{.name = "x", .op = "X0", .guess = 0.2, .shape = flattop(0.3)}}},
                        {5, 499},
                        state_transfer(ket("0"), ket("1"))};
  for (const Path path : {Path::dense, Path::sparse}) {
    const Result result =
        optimize(problem, {.method = Method::krotov, .lambda = 10, .path = path, .max_iterations = 18});
    for (const auto& [iteration, error] : {std::pair(0, 0.951), {1, 0.924}, {6, 0.496}, {12, 0.0306}, {18, 0.000991}})
      BOOST_TEST(std::abs(result.history.at(iteration).error / error - 1) < 0.01);
  }
}

// With no drift F = sin²(f·T), and F − λ·T·f²/2 is stationary where sin(2·f·T) = λ·f.
BOOST_AUTO_TEST_CASE(the_static_penalty_converges_to_its_own_optimum) {
  const Problem problem{{Spins{1}, {}, {{"x", "X0", 0.3}}}, {1, 50}, state_transfer(ket("0"), ket("1"))};
  const Options options{
      .method = Method::krotov, .lambda = std::sin(2.0), .penalty = Penalty::static_, .max_iterations = 200};
  const Iteration last = optimize(problem, options).history.back();
  BOOST_TEST(std::abs(last.value - std::pow(std::sin(1.0), 2)) < 1e-5);
  BOOST_TEST(std::abs(last.columns.at(0) - (last.value - std::sin(2.0) / 2)) < 1e-5);
}

BOOST_AUTO_TEST_CASE(the_hybrid_sweeps_first_and_then_hands_over) {
  const Result result = optimize(ising_ring(6, {3, 20}, ramp(2, 0)), {.method = Method::hybrid, .reduce = false});
  BOOST_TEST(result.history.at(1).columns.at(0) == 0);
  BOOST_TEST(result.history.back().columns.at(0) == 1);
  BOOST_TEST((result.stop == Stop::target));
}

BOOST_AUTO_TEST_SUITE_END()
