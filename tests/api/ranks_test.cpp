#include "support/ranks.hpp"

#include <boost/test/unit_test.hpp>

#include "ketsweep/ketsweep.hpp"
#include "support/checks.hpp"
#include "support/methods.hpp"
#include "support/sampler.hpp"
#include "support/sites.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(ranks_test)

namespace {

/// What call(options) gives on each of that many ranks.
template <class Call>
auto on_each(int count, const Options& options, const Call& call, decltype(&on_ranks) on = on_ranks) {
  std::vector<decltype(call(options))> answers(count);
  on(count, [&](Ranks& ranks) {
    Options own = options;
    own.threads = 1;
    own.ranks = &ranks;
    answers[ranks.number()] = call(own);
  });
  return answers;
}

/// Whether every rank gets the same bits, and they agree with one process.
boost::test_tools::assertion_result same_gradient(const Problem& problem, int count, const Options& options = {},
                                                  decltype(&on_ranks) on = on_ranks) {
  const Evaluation alone = gradient(problem, options);
  const auto shared = on_each(
      count, options, [&](const Options& own) { return gradient(problem, own); }, on);
  const Evaluation& first = shared.front();
  const double difference = std::max({std::abs(first.value - alone.value), std::abs(first.error - alone.error),
                                      relative_difference(first.gradient, alone.gradient) * largest(alone.gradient)});
  boost::test_tools::assertion_result result(difference < 1e-10 && first.ranks == count &&
                                             first.value == shared.back().value &&
                                             first.gradient == shared.back().gradient);
  result.message() << "on " << count << " ranks the difference is " << difference;
  return result;
}

Result optimized(const Problem& problem, int count, const Options& options, decltype(&on_ranks) on = on_ranks) {
  return on_each(
             count, options, [&](const Options& own) { return optimize(problem, own); }, on)
      .back();
}

System random_system(Sampler& sampler, int spins) {
  return {
      Spins{spins},
      sampler.hamiltonian(spins, 10) + 0.3 * Y(0) * X(1) * Z(-1),
      {{"a", sampler.hamiltonian(spins, 3) + X(0), random(1)}, {"b", Z(0) * X(-1) + Y(1) * X(0) + N(2), random(1)}}};
}

Problem robust() {
  Problem problem = ising_ring(2, {1, 5}, 0.5);
  problem.ensemble = {{.scale = {{"field", {0.8, 0.9, 1, 1.1}}}}, {.weight = 0.3, .shifts = {{"Z0"}}}};
  return problem;
}

/// The members differ in how many products they take, and in how many exchanges a product takes.
Problem three_unlike_members(int spins) {
  Problem problem = ising_ring(spins, {1, 5}, ramp(1.5, 0.2));
  problem.ensemble = {{.scale = {{"field", {2.5}}}},
                      {.weight = 2, .shifts = {{"Z0"}, {"Y1"}, {"X0 X1"}}},
                      {.shifts = {{"Y0 Z2", {0.3}}, {"Z1 + X2"}}}};
  return problem;
}

}  // namespace

BOOST_AUTO_TEST_CASE(sites_with_levels_split_by_the_states_of_the_leading_ones) {
  for (const auto& [each, count] : {std::pair(Levels{3, 4, 2}, 3), {{2, 3, 5, 3}, 6}, {{3, 3, 3, 3, 3}, 9}}) {
    Sampler sampler(count);
    const Problem problem{
        .system = {Sites{.levels = each},
                   random_hamiltonian(each, 10, 3, sampler) + SpinOperator("Sx0 Sy1 + Sx-1"),
                   {{"a", random_hamiltonian(each, 3, 2, sampler) + letter("Sx", 1), random(1)},
                    {"b", "Sy0 N2", random(1)}}},
        .time = {0.6, 3},
        .objective = state_transfer(ket("1+..."), ket("r0...") + ket("12...")) + observable(ket("0..."), "Sx0 Sz2"),
        .traces = {{"q", "Ad0 A2 + h.c."}}};
    BOOST_TEST(same_gradient(problem, count, {.reduce = false}, on_divisible_ranks));
    const auto looks = [&](const Options& own) {
      const Evaluation found = evaluate(problem, own);
      Fields rows = trace(problem, found.pulse, own).observables;
      rows.push_back(found.traces.front().values);
      for (const Matrix last = final_state(problem, found.pulse, own); const Matrix::Entry& entry : last.entries())
        rows.push_back({entry.value.real(), entry.value.imag()});
      return rows;
    };
    const Fields shared = on_each(count, {.reduce = false}, looks, on_divisible_ranks).back();
    BOOST_TEST(relative_difference(shared, looks({.reduce = false})) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(split_states_give_the_gradient_of_one_process) {
  for (const auto& [spins, count] : {std::pair(3, 4), {4, 2}, {6, 8}, {9, 4}, {16, 2}, {17, 4}}) {
    Sampler sampler(spins);
    const System system = random_system(sampler, spins);
    const State start = ket("r0+...") + sampler.complex() * basis_state((1 << spins) - 2);
    std::vector objectives{observable(start, sampler.hamiltonian(spins, 2) + X(0) * Y(-1) + Z(1))};
    if (spins < 10) {
      const State given = amplitudes(sampler.state(std::size_t{1} << spins));
      objectives.push_back(state_transfer(start, given) - throughout(state_transfer(given, ket("l..."), Phase::fixed)));
    }
    for (const Objective& objective : objectives)
      BOOST_TEST(same_gradient({system, {spins < 10 ? 0.5 : 0.05, spins < 10 ? 3 : 1}, objective}, count,
                               {.path = Path::sparse, .reduce = false}));
  }
}

BOOST_AUTO_TEST_CASE(every_propagator_and_formula_works_on_split_states) {
  Sampler sampler(1);
  const Problem problem{random_system(sampler, 5), {0.3, 2}, gate({"h"}, {ket("+0..."), ket("-0...")})};
  for (const Propagator kind : {Propagator::krylov, Propagator::taylor})
    BOOST_TEST(same_gradient(problem, 4, {.propagator = kind}));
  for (const Gradient kind : {Gradient::series, Gradient::first_order, Gradient::finite_difference})
    BOOST_TEST(same_gradient(problem, 4, {.gradient = kind}));
  BOOST_TEST(on_each(4, {}, [&](const Options& own) { return gradcheck(problem, own); }).front().passed());
  const double leakage = evaluate(problem).terms[0].gate->leakage;
  for (const int count : {2, 4})
    BOOST_TEST(std::abs(on_each(count, {}, [&](const Options& own) { return evaluate(problem, own); })
                            .back()
                            .terms[0]
                            .gate->leakage -
                        leakage) < 1e-10);
}

BOOST_AUTO_TEST_CASE(ground_states_and_extremes_are_found_on_split_vectors) {
  Sampler sampler(2);
  const Operator chain =
      Pattern{"XX + 0.7 YY + 0.4 XY + 0.3 ZZ", On::chain} + Operator(Pattern{"Z", On::each, Complex(0.9)}) + "0.4 X0";
  const Operator diagonal = Pattern{"ZZ", On::chain} + Operator("0.5 Z0");
  const System system = random_system(sampler, 9);
  BOOST_TEST(same_gradient({system, {0.2, 1}, observable(ground(chain), chain)}, 4));
  BOOST_TEST(
      same_gradient({system,
                     {0.2, 1},
                     state_transfer(ground(diagonal), ground(chain), Phase::fixed) + observable(ket("+..."), diagonal)},
                    4));
  const State doublet = ground(Pattern{"XX", On::chain});
  BOOST_TEST(same_gradient({system, {0.2, 1}, state_transfer(ket("0..."), doublet)}, 2));
  BOOST_TEST(same_gradient({system, {0.2, 1}, state_transfer(ket("+..."), ground(Pattern{"ZZ", On::chain}))}, 2));
}

BOOST_AUTO_TEST_CASE(members_and_columns_spread_over_any_number_of_ranks) {
  const Toy toy(3, 2);
  for (const Toy::Case& c : toy.cases()) BOOST_TEST_CONTEXT(c.name) {
      Problem problem = toy.problem(c.objective);
      if (c.name == "sum" || c.name.find("gate") != std::string::npos || c.name.find("density") != std::string::npos)
        BOOST_TEST(same_gradient(problem, 3));
      problem.ensemble = {{.scale = {{"a", {0.8, 0.9, 1, 1.1}}}}};
      BOOST_TEST(same_gradient(problem, 3));
    }
  const auto members = on_each(3, {}, [&](const Options& own) { return evaluate(robust(), own); }).back().members;
  BOOST_TEST(members.at(1).value == evaluate(robust()).members.at(1).value);
}

BOOST_AUTO_TEST_CASE(members_spread_over_groups_that_split_their_states) {
  const Problem problem = three_unlike_members(4);
  for (const int count : {3, 4, 6, 12}) BOOST_TEST_CONTEXT(count << " ranks") {
      BOOST_TEST(same_gradient(problem, count, {.path = Path::sparse}, on_divisible_ranks));
      const auto runs = on_each(
          count, {}, [&](const Options& own) { return evaluate(problem, own); }, on_divisible_ranks);
      BOOST_TEST(std::abs(runs.back().members.at(1).value - evaluate(problem).members.at(1).value) < 1e-9);
      BOOST_TEST(info(problem, {}, count).traffic_per_propagation == static_cast<double>(runs.back().traffic));
      BOOST_TEST(runs.front().traffic == runs.back().traffic);
    }
  const Pulse pulse = evaluate(problem).pulse;
  const auto traces = on_each(
      6, {}, [&](const Options& own) { return trace(problem, pulse, own); }, on_divisible_ranks);
  BOOST_TEST(relative_difference({traces.back().values}, {trace(problem, pulse).values}) < 1e-9);
  BOOST_TEST(relative_difference(traces.back().observables, trace(problem, pulse).observables) < 1e-9);
  BOOST_TEST(on_each(
                 4, {}, [&](const Options& own) { return gradcheck(problem, own); }, on_divisible_ranks)
                 .back()
                 .passed());
}

BOOST_AUTO_TEST_CASE(groups_optimise_and_resume_as_one_process_does) {
  const Problem problem = three_unlike_members(3);
  for (Options options : every_method()) {
    options.path = Path::sparse;
    options.max_iterations = 2;
    BOOST_TEST(std::abs(optimized(problem, 4, options, on_divisible_ranks).error - optimize(problem, options).error) <
               1e-8);
  }
  Options options{.max_iterations = 2};
  options.path = Path::sparse;
  Options whole = options;
  whole.max_iterations = 4;
  options.resume = optimized(problem, 6, options, on_divisible_ranks).checkpoint;
  options.max_iterations = 4;
  const double expected = optimize(problem, whole).error;
  BOOST_TEST(std::abs(optimized(problem, 4, options, on_divisible_ranks).error - expected) < 1e-8);
  BOOST_TEST(std::abs(optimize(problem, options).error - expected) < 1e-8);
}

BOOST_AUTO_TEST_CASE(states_are_split_no_further_than_the_members_or_their_size_ask) {
  const auto way = [](int spins, std::size_t members, int count) {
    Problem problem = ising_ring(spins, {1, 1}, 1.0);
    problem.ensemble = {{.scale = {{"field", std::vector<double>(members, 1)}}}};
    return info(problem, {.path = Path::sparse, .reduce = false}, count).sharing;
  };
  const auto in_groups = [](int groups, int sites) {
    return fmt::format(
        "{} groups take some members of the ensemble each, and within a group each state is split by its {} leading "
        "site(s)",
        groups, sites);
  };
  BOOST_TEST(way(19, 4, 4) == "each takes some members of the ensemble");
  BOOST_TEST(way(19, 4, 16) == in_groups(4, 2));
  BOOST_TEST(way(19, 6, 4) == in_groups(2, 1));
  BOOST_TEST(way(22, 16, 16) == in_groups(4, 2));
  BOOST_TEST(way(30, 12, 12) == in_groups(3, 2));
  BOOST_TEST(way(30, 16, 16) == "each state is split by its 4 leading site(s)");
  BOOST_TEST(refuses([&] { way(10, 4, 10); }, "within each of up to 4 groups of members"));
}

BOOST_AUTO_TEST_CASE(ranks_that_cannot_form_groups_share_an_ensemble_in_one_way) {
  BOOST_TEST(same_gradient(three_unlike_members(4), 4, {.path = Path::sparse}));
}

BOOST_AUTO_TEST_CASE(every_method_ends_at_the_same_error) {
  Problem split = ising_ring(4, {1, 5}, ramp(1.5, 0.2));
  split.system.controls.push_back({"tilt", "Y0 + 0.5 X1", 0.1});
  for (Options options : every_method()) {
    options.path = Path::sparse;
    options.max_iterations = 3;
    BOOST_TEST(std::abs(optimized(split, 2, options).error - optimize(split, options).error) < 1e-8);
    BOOST_TEST(std::abs(optimized(robust(), 3, options).error - optimize(robust(), options).error) < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(starts_give_the_same_bits_on_any_number_of_ranks) {
  const Problem problem = ising_ring(3, {1, 5}, 0.5);
  const Options options{.max_iterations = 4, .starts = 5};
  const Result alone = optimize(problem, options);
  const Result shared = optimized(problem, 3, options);
  BOOST_TEST((shared.pulse.fields == alone.pulse.fields));
  BOOST_TEST(shared.applications == alone.applications);
  BOOST_TEST(shared.starts.at(4).value == alone.starts.at(4).value);
  BOOST_TEST((shared.stop == alone.stop && shared.method == alone.method));
}

BOOST_AUTO_TEST_CASE(a_checkpoint_resumes_on_another_number_of_ranks) {
  for (const auto& [problem, starts, before, after] :
       {std::tuple(ising_ring(4, {1, 5}, 0.5), 1, 2, 4), std::tuple(ising_ring(4, {1, 5}, 0.5), 1, 2, 1),
        std::tuple(robust(), 1, 2, 5), std::tuple(robust(), 4, 3, 2)}) {
    Options options{.max_iterations = 2, .starts = starts};
    const Result first = optimized(problem, before, options);
    options.max_iterations = 4;
    // One rank alone would take the dense path, whose early gradients are more exact and give other steps.
    if (first.path == "sparse") options.path = Path::sparse;
    const Options whole = options;
    options.resume = first.checkpoint;
    const Result resumed = optimized(problem, after, options);
    BOOST_TEST(resumed.history.size() == 5);
    BOOST_TEST(std::abs(resumed.error - optimize(problem, whole).error) < 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_run_in_turns_with_gauss_newton_goes_on_without_it_on_split_vectors) {
  const Problem problem = ising_ring(4, {3, 20}, 0.5);
  Options options{.target_error = 1e-12, .max_iterations = 5};
  const Result first = optimize(problem, options);
  BOOST_TEST(first.method == "lbfgs+gauss-newton");
  options.resume = first.checkpoint;
  options.max_iterations = 10;
  const Result resumed = optimized(problem, 2, options);
  BOOST_TEST(resumed.path == "sparse");
  BOOST_TEST(resumed.error < first.error);
  BOOST_TEST(resumed.history.back().columns.back() == 0);
}

BOOST_AUTO_TEST_CASE(all_ranks_stop_when_one_is_asked_to) {
  const Problem problem = ising_ring(4, {1, 5}, 0.5);
  for (const Stop reason : {Stop::callback, Stop::interrupted}) {
    const auto results = on_each(2, {}, [&](Options own) {
      std::atomic<bool> interrupt = false;
      own.interrupt = &interrupt;
      if (own.ranks->number() == 1 && reason == Stop::callback)
        own.callback = [](const Result& r) { return r.iterations < 1; };
      if (own.ranks->number() == 1 && reason == Stop::interrupted)
        own.on_progress = [&](const Progress& at) { interrupt = at.iteration == 2; };
      return optimize(problem, own);
    });
    for (const Result& result : results) BOOST_TEST((result.stop == reason && result.iterations == 1));
  }
}

BOOST_AUTO_TEST_CASE(the_trace_is_that_of_one_process) {
  Problem gates = ising_ring(2, {1, 5}, 0.5);
  gates.objective = density("Z0 + 0.5 X1", "X0");
  for (const auto& [problem, count] :
       {std::pair(ising_ring(4, {1, 5}, 0.5), 4), std::pair(robust(), 3), std::pair(gates, 3)}) {
    Problem tilted = problem;
    tilted.system.drift += "0.4 Y0 + 0.3 Z1";
    const Pulse pulse = evaluate(tilted).pulse;
    const Trace shared = on_each(count, {}, [&](const Options& own) { return trace(tilted, pulse, own); }).back();
    BOOST_TEST(relative_difference(shared.observables, trace(tilted, pulse).observables) < 1e-9);
    BOOST_TEST(relative_difference({shared.values}, {trace(tilted, pulse).values}) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(the_predicted_traffic_is_what_is_sent) {
  const Problem problem = ising_ring(10, {0.5, 3}, ramp(2, 0));
  for (const int count : {2, 4, 8}) {
    const Evaluation run = on_each(count, {}, [&](const Options& own) { return evaluate(problem, own); }).back();
    const Info predicted = info(problem, {}, count);
    BOOST_TEST(predicted.traffic_per_product == std::log2(count) * 16 * 1024 / count);
    BOOST_TEST(predicted.traffic_per_propagation == static_cast<double>(run.traffic));
  }
}

BOOST_AUTO_TEST_CASE(counts_that_fit_no_way_are_refused_with_those_that_would) {
  const auto refused = [](const Problem& problem, int count, std::string_view fragment) {
    return refuses(
        [&] { on_each(count, {.path = Path::sparse}, [&](const Options& own) { return evaluate(problem, own); }); },
        fragment);
  };
  BOOST_TEST(refused(ising_ring(4, {1, 1}, 1.0), 3, "power of two: 1, 2, 4, ... up to 8"));
  BOOST_TEST(refused(robust(), 6, "any number up to 5"));
  BOOST_TEST(refused(ising_ring(50, {1, 1}, 1.0), 2, "8 PiB"));
  BOOST_TEST(refused({{Spins{2}, {}, {{"x", Matrix(4, 4, {{0, 0, 1}})}}}, {1, 1}, state_transfer(ket("++"), ket("00"))},
                     2, "spin terms"));
  BOOST_TEST(refused({{Spins{40}, {}, {{"x", "X0"}}}, {1, 1}, state_transfer(ket("0..."), ones({0}))}, 2,
                     "keeps to 2 basis states"));
}

BOOST_AUTO_TEST_SUITE_END()
