#include <boost/test/unit_test.hpp>

#include "ketsweep/ketsweep.hpp"
#include "pipeline/accurate_gradient.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/methods.hpp"
#include "support/pipeline.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(laboratory_test)

namespace {

constexpr std::array paths{Path::dense, Path::sparse};

/// The toy on more slices, with these numbers of splines; 0 for none.
Problem smooth(const Toy& toy, const Objective& objective, int first, int second) {
  Problem problem = toy.problem(objective);
  problem.time.slices = 12;
  problem.system.controls[0].guess = ramp(0.5, -0.3);
  problem.system.controls[0].shape = flattop(0.4);
  problem.system.controls[1].guess = 0.2;
  if (first > 0) problem.system.controls[0].basis = Spline{first};
  if (second > 0) problem.system.controls[1].basis = Spline{second};
  return problem;
}

const std::vector<Member> three_members{{.weight = 2, .scale = {{"a", {0.8, 1.1}}}, .shifts = {{"Z0", {0.3}}}},
                                        {.scale = {{"b", {1.2}}}, .shifts = {{"-2 Z0"}, {"X0 X1", {0.1}}}}};

double value_of(const Problem& problem, const Fields& fields) {
  return evaluate(problem, Pulse{{"a", "b"}, problem.time.duration, fields}, {.path = Path::dense}).value;
}

/// By the variables of the parametrization, from values alone.
Fields differenced(const Problem& problem, const detail::Parametrization& basis, const Fields& variables) {
  Fields slopes = variables;
  for (std::size_t r = 0; r < variables.size(); ++r) {
    for (const std::size_t m : {0, 1}) {
      const auto at = [&](double change) {
        Fields moved = variables;
        moved[r][m] += change;
        return value_of(problem, basis.apply(moved));
      };
      slopes[r][m] = (at(1e-5) - at(-1e-5)) / 2e-5;
    }
  }
  return slopes;
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_ensemble_is_the_weighted_mean_of_its_members_alone) {
  const Toy toy(21, 2);
  for (const Toy::Case& c : toy.cases()) {
    Problem problem = toy.problem(c.objective);
    problem.system.units = Units::cycles;
    problem.time.duration = c.name.starts_with("moving") ? problem.time.duration : 0.3;
    const auto alone = [&](double a, double b, const Operator& shift) {
      Problem one = problem;
      one.system.controls[0].op *= a;
      one.system.controls[1].op *= b;
      one.system.drift += shift;
      return gradient(one, {.path = Path::dense});
    };
    const std::array members{alone(0.8, 1, "0.3 Z0"), alone(1.1, 1, "0.3 Z0"), alone(1, 1.2, "-2 Z0 + 0.1 X0 X1")};
    Fields mean(4, {0, 0});
    for (const Evaluation& member : members)
      for (std::size_t i = 0; i < 8; ++i) mean[i / 2][i % 2] += member.gradient[i / 2][i % 2] / 3;
    problem.ensemble = three_members;
    for (const Path path : paths) BOOST_TEST_CONTEXT(c.name) {
        const Evaluation all = gradient(problem, {.path = path});
        for (const std::size_t i : {0, 1, 2}) {
          BOOST_TEST(std::abs(all.members.at(i).value - members[i].value) < 1e-9);
          BOOST_TEST(all.worst_member()->error >= members[i].error - 1e-9);
        }
        BOOST_TEST(std::abs(all.value - (members[0].value + members[1].value + members[2].value) / 3) < 1e-9);
        BOOST_TEST(relative_difference(all.gradient, mean) < 2e-8);
      }
  }
}

BOOST_AUTO_TEST_CASE(ensembles_are_checked) {
  const auto refused = [](std::vector<Member> ensemble, std::string_view fragment, std::string_view key) {
    Problem problem = ising_ring(2, {1, 2}, 1.0);
    problem.ensemble = std::move(ensemble);
    return refuses([&] { evaluate(problem); }, fragment, key);
  };
  BOOST_TEST(refused({{.weight = 0}, {.weight = 0}}, "sum to zero", "ensemble.0.weight"));
  BOOST_TEST(refused({{.weight = 1}, {.weight = -1}}, "negative", "ensemble.1.weight"));
  BOOST_TEST(refused({{.scale = {{"feld", {1.0}}}}}, "no control is called \"feld\"", "ensemble.0.scale.feld"));
  BOOST_TEST(refused({{.scale = {{"field", {}}}}}, "empty", "ensemble.0.scale.field"));
  BOOST_TEST(refused({{.shifts = {{"P0"}}}}, "not Hermitian", "ensemble.0.shift"));
  BOOST_TEST(
      refused({{.shifts = std::vector(3, Shift{"Z0", std::vector<double>(50, 1)})}}, "limit", "ensemble.0.shift"));
}

BOOST_AUTO_TEST_CASE(gradients_through_splines_shapes_and_ensembles_match_differences) {
  const Toy toy(22, 2);
  for (const Toy::Case& c : {toy.cases().front(), toy.cases().back()}) {
    for (const int second : {0, 4, 7}) {
      Problem problem = smooth(toy, c.objective, 7, second);
      problem.ensemble = three_members;
      const detail::Model model(problem);
      Fields expected;
      for (const Path path : paths) {
        Assembled built(problem, {.path = path});
        detail::Pipeline& pipeline = built.pipeline;
        const detail::Parametrization& basis = pipeline.parametrization();
        if (expected.empty()) expected = differenced(problem, basis, pipeline.plan().first_parameters);
        Fields by_fields;
        detail::accurate_gradient(pipeline, pipeline.plan().start, by_fields);
        BOOST_TEST(relative_difference(basis.transpose(pipeline.plan().first_parameters, by_fields), expected) < 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_sweep_updates_the_splines_in_order) {
  const Toy toy(23, 2);
  for (const Toy::Case& c : toy.cases()) {
    if (c.name != "state" && c.name != "running state, fixed phase") continue;
    const Problem problem = smooth(toy, c.objective, 6, 6);
    const detail::Model model(problem);
    const Fields guess = evaluate(problem).pulse.fields;
    const detail::Parametrization basis(model.controls, guess);
    Fields expected = basis.fitted(guess);
    for (const std::size_t r : {5, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 5}) {
      const auto slope = differenced(problem, basis, expected)[r];
      for (const std::size_t m : {0, 1}) expected[r][m] += 2 * slope[m] / basis.rows()[r].width;
    }
    const Options options{
        .sweep = Sweep::back_and_forth, .step = Step::fixed, .alpha = 2, .safeguard = false, .path = Path::dense};
    BOOST_TEST(relative_difference(iterates(problem, options, 1).back(), basis.apply(expected)) < 1e-7, c.name);
  }
}

BOOST_AUTO_TEST_CASE(every_objective_rises_under_sweeps_of_splines) {
  const Toy toy(24, 2);
  std::size_t count = 0;
  for (const Toy::Case& c : toy.cases()) {
    for (const Step step : {Step::automatic, Step::fixed, Step::newton}) {
      ++count;
      Problem problem = smooth(toy, c.objective, 6, count % 4 < 2 ? 6 : 0);
      if (count % 5 == 0) problem.ensemble = three_members;
      const Options options{.sweep = sweeps[count % 5], .step = step, .alpha = 300, .path = paths[count % 2]};
      std::vector<double> values;
      for (const Fields& fields : iterates(problem, options, 3)) values.push_back(value_of(problem, fields));
      BOOST_TEST(values.back() > values.front() + 1e-3, c.name << ", step " << int(step));
      for (std::size_t i = 1; i < values.size(); ++i) BOOST_TEST(values[i] > values[i - 1] - 1e-11, c.name);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_sweep_of_splines_costs_in_proportion_to_the_slices) {
  const auto products = [](int slices) {
    Problem problem = ising_ring(4, {0.1 * slices, slices}, 1.0);
    problem.system.controls[0].basis = Spline{slices / 5};
    const Options options{
        .step = Step::fixed, .alpha = 0.01, .safeguard = false, .order = 4, .path = Path::sparse, .max_iterations = 1};
    return static_cast<double>(optimize(problem, options).applications);
  };
  BOOST_TEST(products(800) / products(100) < 9.5);
}

BOOST_AUTO_TEST_CASE(no_iterate_of_any_method_leaves_its_bounds) {
  for (const int splines : {0, 5}) {
    std::uint64_t seed = 30;
    for (Options options : every_method()) {
      const Toy toy(++seed, 2);
      options.path = paths[seed % 2];
      Problem problem = smooth(toy, toy.cases()[seed % 6].objective, splines, splines);
      problem.system.controls[0].bounds = Interval{-0.25, 0.1};
      problem.bounds = {{{"a", "b"}, 0.3}};
      if (seed % 3 == 0) problem.ensemble = three_members;
      const auto pulses = iterates(problem, options, 6);
      double farthest = 0;
      for (const Fields& fields : pulses) {
        for (const auto& row : fields) {
          BOOST_TEST((row[0] >= -0.25 && row[0] <= 0.1));
          farthest = std::max(farthest, std::hypot(row[0], row[1]));
        }
        BOOST_TEST((fields.front()[0] == 0 && fields.back()[0] == 0));
      }
      BOOST_TEST(farthest <= 0.3);
      BOOST_TEST((pulses.back() != pulses.front()));
    }
  }
}

// Within an amplitude a, nothing turns a spin further than a·T.
BOOST_AUTO_TEST_CASE(a_joint_bound_gives_its_speed_limit) {
  Problem problem{{Spins{1}, {}, {{"x", "X0", ramp(0.1, 0.5)}, {"y", "Y0", ramp(0.4, -0.2)}}},
                  {1.2, 10},
                  state_transfer(ket("0"), ket("1"))};
  problem.bounds = {{{"x", "y"}, 1}};
  for (const auto basis : {std::optional<Spline>(), std::optional(Spline{5})}) {
    for (Control& control : problem.system.controls) control.basis = basis;
    for (const Method method : {Method::lbfgs, Method::sequential, Method::hybrid})
      BOOST_TEST(std::abs(optimize(problem, {.method = method}).value - std::pow(std::sin(1.2), 2)) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_smooth_pulse_goes_on_as_it_is_and_a_rough_one_is_fitted) {
  const Toy toy(25, 2);
  const Problem problem = smooth(toy, toy.cases().front().objective, 6, 5);
  Result first = optimize(problem, {.max_iterations = 3});
  const Result again = optimize(problem, first.pulse, {.max_iterations = 0});
  BOOST_TEST(again.warnings.empty());
  BOOST_TEST(std::abs(again.value - first.value) < 1e-9);
  first.pulse.fields[5][1] += 1;
  BOOST_TEST(optimize(problem, first.pulse, {.max_iterations = 0}).warnings.at(0).find("5 splines") !=
             std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_gate_on_a_subspace_has_the_fidelities_of_its_block) {
  Sampler sampler(26);
  const Dense h = sampler.hermitian(5);
  const Dense frame = evolution(sampler.hermitian(5), 1);
  const Dense v = evolution(sampler.hermitian(3), 1);
  std::vector<Column> columns(3, Column(5));
  std::vector<State> subspace;
  for (std::size_t j = 0; j < 3; ++j) {
    for (std::size_t i = 0; i < 5; ++i) columns[j][i] = frame(i, j);
    subspace.push_back(amplitudes(columns[j]));
  }
  Complex trace;
  double kept = 0;
  for (std::size_t i = 0; i < 9; ++i) {
    const Complex entry = overlap(columns[i / 3], evolution(h, 0.7) * columns[i % 3]);
    trace += std::conj(v(i / 3, i % 3)) * entry;
    kept += std::norm(entry);
  }
  Problem problem{{Dimension{5}, {}, {{"h", matrix_of(h), 1.0}}}, {0.7, 2}, gate({matrix_of(v)}, subspace)};
  for (const Path path : paths) {
    const Evaluation found = gradient(problem, {.path = path});
    const GateFidelity fidelity = found.terms.at(0).gate.value();
    BOOST_TEST(std::abs(found.value - std::abs(trace) / 3) < 1e-10);
    BOOST_TEST(std::abs(fidelity.leakage - (1 - kept / 3)) < 1e-10);
    BOOST_TEST(std::abs(fidelity.average_gate_fidelity - (kept + std::norm(trace)) / 12) < 1e-10);
  }
  BOOST_TEST(gradcheck(problem).passed());
  problem.objective = gate({"x"}, {basis_state(0), basis_state(0) + basis_state(1)});
  BOOST_TEST(refuses([&] { evaluate(problem); }, "not orthonormal", "objective.subspace"));
  problem.objective = gate({"x"}, subspace);
  BOOST_TEST(refuses([&] { evaluate(problem); }, "dimension 3", "objective.target"));
}

BOOST_AUTO_TEST_CASE(a_gate_inside_a_large_system_runs_on_the_sparse_path) {
  const Problem problem{{Spins{14}, Pattern{"X", On::each, Complex(0.01)}, {{"x", "X0", 0.7}}},
                        {1, 1},
                        gate({"x"}, {ones({}), ones({0})})};
  const Evaluation found = evaluate(problem, {.reduce = false});
  BOOST_TEST(found.path == "sparse");
  BOOST_TEST(std::abs(found.value - evaluate(problem).value) < 1e-10);
  BOOST_TEST(std::abs(found.value - std::sin(0.71) * std::pow(std::cos(0.01), 13)) < 1e-10);
  BOOST_TEST(std::abs(found.terms.at(0).gate.value().leakage - (1 - std::pow(std::cos(0.01), 26))) < 1e-10);
}

BOOST_AUTO_TEST_CASE(starts_and_members_give_the_same_bits_on_any_number_of_threads) {
  Problem problem = ising_ring(3, {2, 20}, 0.5);
  problem.ensemble = {{.scale = {{"field", {0.9, 1, 1.1}}}, .shifts = {{"Z0", {-0.1, 0, 0.1}}}}};
  for (const int starts : {1, 5}) {
    for (const Method method : {Method::lbfgs, Method::sequential}) {
      const auto run = [&](int threads) {
        return optimize(problem, {.method = method, .max_iterations = 3, .starts = starts, .threads = threads});
      };
      const Result one = run(1);
      const Result three = run(3);
      BOOST_TEST((one.pulse.fields == three.pulse.fields));
      BOOST_TEST(one.applications == three.applications);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_best_of_several_starts_is_kept) {
  for (const int spins : {3, 15}) {
    const Problem problem = ising_ring(spins, {0.2, 2}, 0.5);
    const Result result = optimize(problem, {.max_iterations = 1, .reduce = false, .starts = 4});
    BOOST_TEST(result.starts.size() == 4);
    BOOST_TEST(result.starts[0].value == optimize(problem, {.max_iterations = 1, .reduce = false}).value);
    BOOST_TEST(result.starts[1].value != result.starts[2].value);
    double best = 0;
    for (const StartOutcome& start : result.starts) best = std::max(best, start.value);
    BOOST_TEST(result.value == best);
    BOOST_TEST(std::abs(evaluate(problem, result.pulse).value - best) < 1e-9);
    BOOST_TEST(result.summary().find("0 of 4 reached") != std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(a_resumed_run_ends_with_the_same_bits) {
  const Toy toy(27, 2);
  int count = 0;
  for (Options options : every_method()) {
    for (const Path path : paths) {
      ++count;
      Problem problem =
          smooth(toy, (count % 4 < 2 ? toy.cases().front() : toy.cases().back()).objective, count % 3 == 0 ? 5 : 0, 0);
      if (count % 5 == 0) problem.ensemble = three_members;
      options.path = path;
      options.starts = count % 7 == 0 ? 2 : 1;
      options.target_error = 0;
      options.resume.clear();
      options.max_iterations = 7;
      const Result unbroken = optimize(problem, options);
      Result resumed;
      for (const int limit : {0, 1, 4, 7}) {
        options.max_iterations = limit;
        options.resume = resumed.checkpoint;
        resumed = optimize(problem, options);
      }
      BOOST_TEST((resumed.pulse.fields == unbroken.pulse.fields), "case " << count);
      BOOST_TEST(resumed.applications == unbroken.applications, "case " << count);
      BOOST_TEST(resumed.history.size() == unbroken.history.size());
      BOOST_TEST((resumed.history.back().columns == unbroken.history.back().columns));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_resumed_run_that_is_halted_keeps_the_best_of_all_its_starts) {
  const Problem problem = ising_ring(2, {0.4, 2}, 0.5);
  const Result first = optimize(problem, {.max_iterations = 0, .starts = 400});
  const auto by_value = [](const StartOutcome& a, const StartOutcome& b) { return a.value < b.value; };
  BOOST_TEST((std::max_element(first.starts.begin(), first.starts.end(), by_value) - first.starts.begin() >= 32));
  const Result halted = optimize(problem, {.max_seconds = 0, .starts = 400, .resume = first.checkpoint});
  BOOST_TEST((halted.stop == Stop::max_seconds));
  BOOST_TEST((halted.pulse.fields == first.pulse.fields));
  BOOST_TEST(halted.starts.size() == 400);
}

BOOST_AUTO_TEST_CASE(a_checkpoint_of_something_else_is_refused) {
  const Problem problem = ising_ring(3, {1, 4}, 0.5);
  const std::string checkpoint = optimize(problem, {.max_iterations = 2}).checkpoint;
  BOOST_TEST(refuses([&] { optimize(ising_ring(3, {1.1, 4}, 0.5), {.resume = checkpoint}); }, "another problem"));
  BOOST_TEST(refuses([&] { optimize(problem, {.method = Method::hybrid, .resume = checkpoint}); }, "checkpoint"));
  for (std::size_t size = 1; size < checkpoint.size(); size += 37)
    BOOST_TEST(refuses([&] { optimize(problem, {.resume = checkpoint.substr(0, size)}); }, "checkpoint"));
}

BOOST_AUTO_TEST_CASE(the_trace_follows_a_rabi_oscillation) {
  for (const bool by_spins : {true, false}) {
    const Problem problem =
        by_spins ? Problem{{Spins{70}, {}, {{"x", "X1", 1.0}}}, {1, 4}, 3 * state_transfer(ones({}), ones({1}))}
                 : Problem{{Dimension{2}, {}, {{"x", Matrix{{0, 1}, {1, 0}}, 1.0}}},
                           {1, 4},
                           3 * state_transfer(basis_state(0), basis_state(1))};
    const Trace course = trace(problem, evaluate(problem).pulse);
    BOOST_TEST(course.times.size() == 5);
    BOOST_TEST(course.names.at(1) == (by_spins ? "Z1" : "level 1"));
    for (std::size_t k = 0; k < 5; ++k) {
      const double turned = std::pow(std::sin(0.25 * static_cast<double>(k)), 2);
      BOOST_TEST(std::abs(course.values[k] - 3 * turned) < 1e-9);
      BOOST_TEST(std::abs(course.observables[k][1] - (by_spins ? 1 - 2 * turned : turned)) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
