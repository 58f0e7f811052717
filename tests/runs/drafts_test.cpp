#include <boost/test/unit_test.hpp>

#include "ketsweep/ketsweep.hpp"
#include "support/methods.hpp"
#include "support/ranks.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(drafts_test)

namespace {

/// The rung of each iteration; nothing if the run took no draft.
std::vector<double> rungs_of(const Result& result) {
  std::vector<double> rungs;
  if (result.history_columns.back() != "draft") return rungs;
  for (const Iteration& row : result.history) rungs.push_back(row.columns.back());
  return rungs;
}

/// How far the reported value is from that of the dense path, which shares no propagation with a draft.
double replay_gap(const Problem& problem, const Result& result) {
  return std::abs(result.value - evaluate(problem, result.pulse, {.path = Path::dense}).value);
}

/// A chain of four spins with random couplings of two and three sites, and features by the bits of `mix`.
Problem random_chain(std::uint64_t seed, unsigned mix) {
  Sampler sampler(seed);
  Operator drift;
  for (const char* word : {"XX", "YY", "ZZ", "ZXZ"}) drift += Pattern{word, On::chain, Complex(sampler.real() * 0.6)};
  Problem problem{{Spins{4}, drift, {{"x", Pattern{"X"}, ramp(1, 0.2), true}, {"z", Pattern{"Z"}, 0.3, true}}},
                  {3, 12}};
  const std::array objectives{
      state_transfer(ket("0000"), ket("1+01")), observable(ket("+000"), "Z0 Z3 + X1"),
      gate({"cz"}, {ket("0000"), ket("0001"), ket("1000"), ket("1001")}),
      state_transfer(ket("0000"), ket("1100")) - 0.1 * throughout(observable(ket("0000"), "N3")), density("Z0", "X3")};
  problem.objective = objectives.at(seed % objectives.size());
  if ((mix & 1) != 0) problem.system.controls[0].bounds = Interval{-0.2, 1.1};
  if ((mix & 2) != 0)
    for (Control& control : problem.system.controls) control.basis = Spline{6};
  if ((mix & 4) != 0) problem.ensemble = {{.scale = {{"x", {0.95, 1.05}}}, .shifts = {{"Z1", {0.1}}}}};
  return problem;
}

}  // namespace

BOOST_AUTO_TEST_CASE(auto_drafts_large_systems_unless_the_numerics_are_named) {
  const Problem large = ising_ring(12, {6, 60}, ramp(2, 0));
  BOOST_TEST(info(large, {.reduce = false}).draft.starts_with("split operator"));
  BOOST_TEST(info(ising_ring(4, {6, 60}, ramp(2, 0))).draft.empty());
  for (const Method method : {Method::lbfgs, Method::sequential, Method::hybrid})
    BOOST_TEST(!info(large, {.method = method, .reduce = false}).draft.empty());
  for (Options options : std::vector<Options>{{.method = Method::krotov, .lambda = 1},
                                              {.gradient = Gradient::gauss_legendre},
                                              {.propagator = Propagator::chebyshev},
                                              {.draft = false}}) {
    options.reduce = false;
    BOOST_TEST(info(large, options).draft.empty());
    options.draft = true;
    BOOST_TEST(!info(large, options).draft.empty());
  }
  BOOST_TEST(evaluate(large, {.draft = true}).value == evaluate(large, {.draft = false}).value);
}

BOOST_AUTO_TEST_CASE(a_target_is_claimed_only_by_the_exact_model) {
  for (const auto& [target, reduce] :
       {std::pair{1e-2, false}, {1e-5, false}, {1e-11, false}, {1e-2, true}, {1e-11, true}}) {
    const Result result =
        optimize(ising_ring(8, {5, 30}, ramp(2, 0)), {.target_error = target, .reduce = reduce, .draft = true});
    BOOST_TEST((result.stop == Stop::target && !result.draft));
    BOOST_TEST(std::abs(result.value - ising_ring_fidelity(8, result.pulse)) < 1e-3 * std::min(target, 1e-6) + 1e-14);
    BOOST_TEST((rungs_of(result).front() > 0 && rungs_of(result).back() == 0));
  }
}

BOOST_AUTO_TEST_CASE(however_a_run_ends_its_value_is_exact) {
  const Problem problem = ising_ring(8, {5, 20}, ramp(2, 0));
  std::atomic<bool> interrupt = false;
  bool saw_draft = false;
  const auto in_third_iteration = [&](const Progress& at) {
    saw_draft = saw_draft || at.draft;
    if (at.iteration == 3) interrupt = true;
  };
  for (Options options : std::vector<Options>{{.max_iterations = 0},
                                              {.max_iterations = 2, .starts = 3},
                                              {.max_seconds = 0},
                                              {.callback = [](const Result& so_far) { return !so_far.draft; }},
                                              {.on_progress = in_third_iteration, .interrupt = &interrupt}}) {
    options.draft = true;
    options.reduce = false;
    const Result result = optimize(problem, options);
    BOOST_TEST((result.stop != Stop::target && !result.draft && rungs_of(result).back() > 0));
    BOOST_TEST(std::abs(result.value - ising_ring_fidelity(8, result.pulse)) < 1e-10);
    BOOST_TEST(std::abs(result.value - result.history.back().value) > 1e-8);
  }
  BOOST_TEST(saw_draft);
}

// One step of Strang's product for each of these slices has optima that the true system lacks.
BOOST_AUTO_TEST_CASE(a_coarse_rung_is_left_when_its_gains_are_not_real) {
  const Result result =
      optimize(ising_ring(8, {6, 12}, ramp(2, 0)), {.target_error = 1e-3, .reduce = false, .draft = true});
  const std::vector<double> rungs = rungs_of(result);
  BOOST_TEST((*std::ranges::max_element(rungs) > rungs.front() && rungs.back() == 0));
  BOOST_TEST(std::abs(result.value - ising_ring_fidelity(8, result.pulse)) < 1e-10);
  BOOST_TEST((result.stop == Stop::target));
}

BOOST_AUTO_TEST_CASE(a_resumed_run_ends_with_the_same_bits) {
  const Problem problem = ising_ring(6, {4, 16}, ramp(2, 0));
  for (const auto& [method, reduce] : {std::pair{Method::lbfgs, false},
                                       {Method::sequential, false},
                                       {Method::hybrid, false},
                                       {Method::lbfgs, true},
                                       {Method::hybrid, true}}) {
    Options options{.method = method, .target_error = 1e-5, .reduce = reduce, .draft = true};
    const Result whole = optimize(problem, options);
    for (int stop = 0; stop < whole.iterations; stop += 1 + whole.iterations / 12) {
      Options part = options;
      part.max_iterations = stop;
      const Result stopped = optimize(problem, part);
      part = options;
      part.resume = stopped.checkpoint;
      const Result resumed = optimize(problem, part);
      BOOST_TEST((resumed.pulse.fields == whole.pulse.fields && resumed.value == whole.value));
      BOOST_TEST(rungs_of(resumed) == rungs_of(whole));
    }
  }
}

BOOST_AUTO_TEST_CASE(drafts_serve_every_feature_under_every_method) {
  const std::vector<Options> methods = every_method();
  int declined = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      const Problem problem = random_chain(seed, static_cast<unsigned>(seed / 5));
      Options options = seed % 2 == 0 ? Options{} : methods[seed / 2 % methods.size()];
      if (options.method == Method::krotov || !options.safeguard) options = {.method = Method::krotov, .lambda = 20};
      options.max_iterations = 3;
      options.draft = false;
      const Result exact = optimize(problem, options);
      options.draft = true;
      const Result drafted = optimize(problem, options);
      const bool declines = std::ranges::any_of(
          drafted.warnings, [](const std::string& text) { return text.starts_with("solver.draft"); });
      declined += declines ? 1 : 0;
      BOOST_TEST((declines || rungs_of(drafted).at(1) > 0));
      BOOST_TEST(replay_gap(problem, drafted) < 1e-9);
      const double first = exact.history.front().value;
      BOOST_TEST(drafted.value - first > 0.4 * (exact.value - first));
    }
  // Newton steps take no draft.
  BOOST_TEST(declined <= 8);
}

BOOST_AUTO_TEST_CASE(a_faint_start_waits_on_the_exact_model_and_then_drafts) {
  const Problem problem{{Spins{8}, Pattern{"ZZ", On::chain, Complex(0.1)}, {{"x", Pattern{"X"}, 0.01, true}}},
                        {3, 8},
                        state_transfer(ket("0..."), ket("1..."))};
  const Result result = optimize(problem, {.target_error = 0.5, .draft = true});
  BOOST_TEST(evaluate(problem).value < 1e-10);
  BOOST_TEST((result.stop == Stop::target));
  const std::vector<double> rungs = rungs_of(result);
  BOOST_TEST(*std::max_element(rungs.begin() + 1, rungs.end()) > 0);
}

BOOST_AUTO_TEST_CASE(a_saddle_and_an_unreachable_target_end_on_the_exact_model) {
  const Problem saddle{
      {Spins{2}, "0.5 Z0 + Z1", {{"x", "X0", 0.2}, {"y", "Y0", 0.0}}}, {2, 20}, state_transfer(ket("r0"), ket("r0"))};
  BOOST_TEST((optimize(saddle, {.reduce = false, .draft = true}).stop == Stop::target));

  const Problem slow{
      {Spins{2}, "X0 + Z1", {{"z", "Z0", ramp(1, -0.5)}}}, {1.2, 8}, state_transfer(ket("00"), ket("10"))};
  const Result result = optimize(slow, {.reduce = false, .draft = true});
  BOOST_TEST((result.stop == Stop::stationary || result.stop == Stop::stalled));
  BOOST_TEST(std::abs(result.value - std::pow(std::sin(1.2), 2)) < 1e-9);
}

BOOST_AUTO_TEST_CASE(units_do_not_trouble_single_precision) {
  for (const auto& [scale, reduce] : {std::pair{1e24, false}, {1e-42, false}, {1e24, true}, {1e-42, true}}) {
    const Result result = optimize(ising_ring(6, {4, 20}, ramp(2 * scale, 0), scale),
                                   {.target_error = 1e-3, .reduce = reduce, .draft = true});
    BOOST_TEST((result.stop == Stop::target));
    BOOST_TEST(std::ranges::count(rungs_of(result), 0) == 1);
  }
}

BOOST_AUTO_TEST_CASE(threads_change_no_bit_and_ranks_keep_the_guarantee) {
  for (const bool reduce : {false, true}) {
    const auto on_threads = [&](int threads) {
      const Problem problem = ising_ring(reduce ? 22 : 16, {0.4, 4}, ramp(2, 0));
      return optimize(problem, {.max_iterations = 2, .reduce = reduce, .threads = threads}).pulse.fields;
    };
    BOOST_TEST((on_threads(1) == on_threads(3)));
  }
  for (const int count : {2, 4}) {
    Result result;
    on_ranks(count, [&](Ranks& ranks) {
      Result own = optimize(ising_ring(8, {4, 12}, ramp(2, 0)), {.target_error = 1e-2, .ranks = &ranks, .draft = true});
      if (ranks.number() == 0) result = std::move(own);
    });
    BOOST_TEST((result.stop == Stop::target && result.traffic > 0 && rungs_of(result).at(1) > 0));
    BOOST_TEST(std::abs(result.value - ising_ring_fidelity(8, result.pulse)) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(where_no_splitting_fits_the_run_is_exact_and_says_why) {
  // A stored matrix has no layers.
  const Problem wire{{Spins{5},
                      Pattern{"XX + YY", On::chain, Complex(0.5)} + Operator(Matrix(32, 32, {{1, 1, 0.1}})),
                      {{"z", Pattern{"Z"}, ketsweep::random(0.3), true}}},
                     {10, 20},
                     state_transfer(ket("10000"), ket("00001"))};
  const Options options{.path = Path::sparse, .target_error = 1e-4, .draft = true};
  BOOST_TEST(info(wire, options).draft.empty());
  const Result result = optimize(wire, options);
  BOOST_TEST((result.stop == Stop::target && replay_gap(wire, result) < 1e-10));
  BOOST_TEST(result.warnings.at(0).starts_with("solver.draft: stored matrices"));
}

BOOST_AUTO_TEST_SUITE_END()
