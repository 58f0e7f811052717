// What the command cannot steer: few snapshots, short series, each draft's own derivative, and ranks.
#include <boost/test/unit_test.hpp>

#include "engines/kinds.hpp"
#include "ketsweep/ketsweep.hpp"
#include "optimize/methods.hpp"
#include "relaxation/snapshots.hpp"
#include "support/pipeline.hpp"
#include "support/ranks.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(damped_test)

namespace {

/// The last form has the most columns.
Problem relaxing_chain(int spins, bool jumps, int form) {
  Problem problem = ising_ring(spins, {0.9, 9, 2}, ramp(1, 0.2));
  problem.system.drift += Operator("0.3 Y0");
  problem.system.drives = {{"Z1", "sin(field + t)"}};
  problem.system.loss = "0.05 N0";
  if (jumps) problem.system.t1 = problem.system.t2 = {40};
  if (form == 1) problem.objective += 0.3 * throughout(state_transfer(ket("0..."), ket("+...")));
  if (form == 2) problem.objective = up_to(gate({"h"}, {ket("0..."), ket("1...")}), UpTo::z);
  return problem;
}

/// The pulse after two iterations, by an engine that was told that it has so much memory.
Fields pulse_with(const Problem& problem, const Options& options, double memory) {
  detail::Model model(problem);
  const auto quiet = [](const auto&) {};
  const Options settled = detail::with_method(options);
  detail::Plan plan = make_plan(model, settled, detail::Task::optimization, nullptr, quiet);
  model.memory = memory;
  plan.rungs = {plan.exact()};
  plan.rungs[0].engine = detail::sparse_engine_for({model, settled, detail::Task::optimization});
  BOOST_TEST(plan.exact().claims().snapshots.starts_with(memory > 0 ? "all" : "3 of"));
  detail::Pipeline pipeline(std::move(plan), quiet, quiet);
  Fields parameters = pipeline.plan().first_parameters;
  const auto optimizer = make_optimizer(pipeline, settled.method, settled);
  double value = optimizer->begin(pipeline, parameters).value;
  for (int i = 0; i < 2; ++i) value = optimizer->iterate(parameters, value).value;
  return parameters;
}

}  // namespace

BOOST_AUTO_TEST_CASE(snapshots_give_every_position_within_the_binomial_bound) {
  // (s + r)!/(s!·r!) positions take at most r steps each.
  for (const auto& [capacity, positions, repeats] : {std::tuple(3UL, 20UL, 3), {5, 126, 4}, {2, 66, 10}, {30, 30, 1}}) {
    detail::Snapshots snapshots(positions - 1, capacity);
    detail::Vector x(1);
    snapshots.restart(x);
    std::vector<int> steps(positions);
    const auto advance = [&](std::size_t position, detail::Vector& vector) {
      BOOST_TEST(vector[0].real() == position);
      vector[0] += 1;
      ++steps[position];
    };
    for (std::size_t position = positions; position-- > 0;) {
      snapshots.recall(position, x, advance);
      BOOST_TEST(x[0].real() == position);
    }
    BOOST_TEST(std::ranges::max(steps) == repeats);
  }
}

BOOST_AUTO_TEST_CASE(little_memory_changes_no_result) {
  for (const bool jumps : {false, true}) {
    for (const Method method : {Method::lbfgs, Method::sequential}) BOOST_TEST_CONTEXT(jumps << int(method)) {
        Problem problem = relaxing_chain(2, jumps, 1);
        for (const int substeps : {1, 2}) {
          problem.time.substeps = substeps;
          const Options options{.method = method, .sweep = Sweep::back_and_forth, .path = Path::sparse};
          BOOST_TEST(relative_difference(pulse_with(problem, options, 0), pulse_with(problem, options, 1e9)) < 1e-7);
        }
      }
  }
}

BOOST_AUTO_TEST_CASE(a_draft_is_near_the_exact_model_and_gives_its_own_derivative) {
  for (const auto& [spins, jumps, form] : {std::tuple(3, true, 0), {3, true, 2}, {6, false, 1}, {8, true, 0}})
    BOOST_TEST_CONTEXT(spins << " spins, form " << form) {
      Problem problem = relaxing_chain(spins, jumps, form);
      if (spins == 8) problem.time = {0.3, 2};
      Assembled built(problem, {.path = Path::sparse, .draft = true});
      Fields parameters = built.pipeline.plan().first_parameters;
      const double exact = built.pipeline.value(parameters);
      BOOST_TEST_REQUIRE(built.pipeline.drafts() >= 2);
      built.pipeline.use_rung(1);
      BOOST_TEST(std::abs(built.pipeline.value(parameters) / exact - 1) < 0.01);
      Fields gradient;
      built.pipeline.gradient(parameters, gradient);
      parameters[1][0] += 0.02;
      const double ahead = built.pipeline.value(parameters);
      parameters[1][0] -= 0.04;
      BOOST_TEST(std::abs((ahead - built.pipeline.value(parameters)) / 0.04 - gradient[1][0]) <
                 3e-3 * largest(gradient));
    }
}

BOOST_AUTO_TEST_CASE(joined_steps_are_one_function_in_any_batch) {
  Problem problem = relaxing_chain(2, true, 2);
  problem.time = {1.5, 163};
  // A shift adds a coefficient that has no derivative.
  problem.ensemble = {{.shifts = {{"Z0", {0.1}}}}};
  Assembled built(problem, {.path = Path::sparse, .draft = true});
  BOOST_TEST_REQUIRE(built.pipeline.plan().rungs.front().claims().batch == 16 * 8U);
  Fields parameters = built.pipeline.plan().first_parameters;
  const double exact = built.pipeline.value(parameters);
  built.pipeline.use_rung(0);
  BOOST_TEST(std::abs(built.pipeline.value(parameters) - exact) < 1e-3);
  Fields gradient;
  built.pipeline.gradient(parameters, gradient);
  for (const std::size_t k : {0, 34, 35, 39, 162}) {
    Fields moved = parameters;
    moved[k][0] += 1e-4;
    const double ahead = built.pipeline.value(moved);
    moved[k][0] -= 2e-4;
    BOOST_TEST(std::abs((ahead - built.pipeline.value(moved)) / 2e-4 - gradient[k][0]) < 1e-7 * largest(gradient));
  }
  // A sweep crosses one slice at a time.
  const auto swept = [&](bool draft) {
    return optimize(problem, {.method = Method::sequential, .path = Path::sparse, .max_iterations = 1, .draft = draft})
        .value;
  };
  BOOST_TEST(std::abs(swept(true) - swept(false)) < 0.02 * (swept(false) - exact));
}

BOOST_AUTO_TEST_CASE(ranks_share_vectors_inputs_members_and_trajectories) {
  Problem robust = relaxing_chain(2, true, 2);
  robust.ensemble = {{.linked = {{{"field"}, {0.8, 1, 1.1}}}}};
  for (const Problem& problem :
       {relaxing_chain(4, false, 1), relaxing_chain(2, false, 2), relaxing_chain(2, true, 2), robust}) {
    const Options options{.max_iterations = 2, .robust = Robust::worst};
    const Evaluation alone = gradient(problem, options);
    const double reached = optimize(problem, options).value;
    std::array<Evaluation, 2> shared;
    std::array<double, 2> values{};
    on_ranks(2, [&](Ranks& ranks) {
      Options own = options;
      own.ranks = &ranks;
      shared.at(ranks.number()) = gradient(problem, own);
      values.at(ranks.number()) = optimize(problem, own).value;
    });
    BOOST_TEST(relative_difference(shared[1].gradient, alone.gradient) < 1e-7);
    BOOST_TEST(std::abs(values[1] - reached) < 1e-3);
    BOOST_TEST(shared[0].terms[0].z_angles == shared[1].terms[0].z_angles);
  }
  const Problem problem = relaxing_chain(3, true, 1);
  std::array<double, 3> estimates{};
  on_ranks(3, [&](Ranks& ranks) {
    estimates.at(ranks.number()) = evaluate(problem, {.ranks = &ranks, .trajectories = 7}).value;
  });
  BOOST_TEST(estimates[2] == evaluate(problem, {.trajectories = 7}).value);
}

BOOST_AUTO_TEST_SUITE_END()
