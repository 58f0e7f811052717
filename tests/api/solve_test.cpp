#include <boost/test/unit_test.hpp>
#include <numbers>
#include <thread>

#include "ketsweep/ketsweep.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "runs/run.hpp"
#include "support/checks.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(solve_test)

namespace {

constexpr std::array both_paths{Path::dense, Path::sparse};
constexpr std::array tuning_free{Method::automatic, Method::sequential, Method::hybrid};

Problem flip(const Operator& drift, Control control, Time time) {
  return {{Spins{1}, drift, {std::move(control)}}, time, state_transfer(ket("0"), ket("1"))};
}

}  // namespace

BOOST_AUTO_TEST_CASE(rabi_oscillation) {
  const double frequency = std::hypot(0.6, 0.8);
  for (const Path path : both_paths)
    BOOST_TEST(std::abs(evaluate(flip("0.6 Z0", {"x", "X0", 0.8}, {2.3, 7}), {.path = path}).value -
                        0.64 * std::pow(std::sin(frequency * 2.3), 2)) < 1e-10);
}

// Under H = g·X + v·t·Z the state leaves the lower level with probability exp(−π·g²/v).
BOOST_AUTO_TEST_CASE(landau_zener_crossing) {
  const Problem problem{{Spins{1}, "0.5 X0", {{"z", "Z0", ramp(-20, 20)}}},
                        {40, 2000},
                        state_transfer(ground("0.5 X0 - 20 Z0"), ground("0.5 X0 + 20 Z0"))};
  for (const Path path : both_paths)
    BOOST_TEST(std::abs(evaluate(problem, {.path = path}).error - std::exp(-std::numbers::pi / 4)) < 2e-4);
}

BOOST_AUTO_TEST_CASE(the_reported_fidelity_survives_a_free_fermion_replay) {
  for (const Method method : tuning_free) {
    const Result result = optimize(ising_ring(8, {4, 30}, ramp(2, 0)), {.method = method, .target_error = 1e-4});
    BOOST_TEST((result.stop == Stop::target));
    BOOST_TEST(std::abs(result.value - ising_ring_fidelity(8, result.pulse)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(the_fields_keep_their_scale_from_a_tiny_fidelity) {
  Problem problem = ising_ring(8, {3, 20}, 0.5);
  problem.objective = state_transfer(ket("0..."), ket("1..."));
  problem.system.controls[0].guess = 0.15;
  for (const Method method : tuning_free) {
    const Result result = optimize(problem, {.method = method, .target_error = 0.05, .max_iterations = 100});
    BOOST_TEST(result.history.front().value < 1e-8);
    BOOST_TEST((result.stop == Stop::target));
    BOOST_TEST(largest(result.pulse.fields) < 15);
  }
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_a_bit) {
  Problem gates = ising_ring(7, {0.3, 3}, ramp(2, 0));
  gates.objective = gate({"qft"});
  for (const auto& [problem, path] :
       {std::pair(ising_ring(16, {0.2, 2}, ramp(2, 0)), Path::sparse), std::pair(gates, Path::dense)}) {
    const auto run = [&, &problem = problem, path = path](int threads) {
      const Result result = optimize(
          problem,
          {.method = Method::sequential, .path = path, .max_iterations = 1, .reduce = false, .threads = threads});
      return std::pair(result.value, result.pulse.fields);
    };
    const auto one = run(1);
    BOOST_TEST((run(2) == one));
    BOOST_TEST((run(5) == one));
  }
}

BOOST_AUTO_TEST_CASE(units_change_nothing) {
  for (const Path path : both_paths) {
    for (const Method method : tuning_free) {
      const auto run = [&](double scale) {
        Result result =
            optimize(ising_ring(4, {2, 10}, {}, scale), {.method = method, .path = path, .max_iterations = 4});
        for (auto& row : result.pulse.fields) row[0] /= scale;
        return result;
      };
      const Result plain = run(1);
      for (const double scale : {1e-13, 1e9}) {
        BOOST_TEST(std::abs(run(scale).value - plain.value) < 1e-8);
        BOOST_TEST(relative_difference(run(scale).pulse.fields, plain.pulse.fields) < 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(more_slices_take_no_more_vectors) {
  const auto vectors = [](int slices) {
    const detail::Model model(ising_ring(6, {0.1 * slices, slices}, 1.0));
    const Options options{.method = Method::sequential,
                          .gradient = Gradient::gauss_legendre,
                          .order = 8,
                          .path = Path::sparse,
                          .max_iterations = 2};
    detail::Monitor monitor(options, {1, slices});
    detail::Run run(model, options, nullptr, monitor, 0);
    for (run.begin({}); !run.result().stop;) run.step();
    return on_vectors(run.pipeline().ensemble().first_trajectory()).workspace().allocated();
  };
  BOOST_TEST(vectors(5) == 13);  // and the state and the costate
  BOOST_TEST(vectors(50) == 13);
}

BOOST_AUTO_TEST_CASE(a_critical_guess_is_nudged_by_the_seed) {
  const Problem problem{{Spins{4}, Pattern{"ZZ", On::chain}, {{"x", Pattern{"X"}, 0.0}}},
                        {4, 30},
                        state_transfer(ket("0..."), ket("1..."))};
  for (const Path path : both_paths) {
    for (const Method method : tuning_free) {
      const auto run = [&](std::uint64_t seed) {
        return optimize(problem, {.method = method, .path = path, .target_error = 0.1, .seed = seed});
      };
      const Result result = run(1);
      BOOST_TEST((result.stop == Stop::target));
      BOOST_TEST(result.warnings.at(0).find("critical point") != std::string::npos);
      BOOST_TEST((run(1).pulse.fields == result.pulse.fields));
      BOOST_TEST((run(2).pulse.fields != result.pulse.fields));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_symmetry_or_a_speed_limit_ends_the_run) {
  for (const Path path : both_paths) {
    for (const Method method : tuning_free) {
      const Options options{.method = method, .path = path};
      BOOST_TEST((optimize(flip("Z0", {"z", "Z0", 1.0}, {1, 5}), options).stop == Stop::stationary));
      // Nothing turns the spin faster than the drift, or than the bound.
      for (const Problem& problem :
           {flip("X0", {"z", "Z0", ramp(1, -0.5)}, {1.2, 8}),
            flip({}, {.name = "x", .op = "X0", .guess = 0.3, .bounds = Interval{-1, 1}}, {1.2, 8})}) {
        const Result result = optimize(problem, options);
        BOOST_TEST((result.stop == Stop::stationary || result.stop == Stop::stalled));
        BOOST_TEST(std::abs(result.value - std::pow(std::sin(1.2), 2)) < 1e-5);
        BOOST_TEST(result.summary().find("time.duration above 1.57") != std::string::npos);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_caller_can_stop_a_run_and_keeps_its_best_pulse) {
  const Problem problem = ising_ring(6, {2, 10}, ramp(2, 0));
  const Result stopped = optimize(problem, {.callback = [](const Result& so_far) { return so_far.iterations < 2; }});
  BOOST_TEST((stopped.stop == Stop::callback));
  BOOST_TEST(stopped.history.size() == 3);
  BOOST_TEST((optimize(problem, {.max_seconds = 0}).stop == Stop::max_seconds));

  std::atomic<bool> interrupt = false;
  const auto in_third_iteration = [&](const Progress& at) { interrupt = at.iteration == 3 && at.slice == 5; };
  const Options options{.on_progress = in_third_iteration, .interrupt = &interrupt};
  const Result interrupted = optimize(problem, options);
  BOOST_TEST((interrupted.stop == Stop::interrupted));
  BOOST_TEST((interrupted.pulse.fields == stopped.pulse.fields));
  BOOST_CHECK_THROW(optimize(problem, {.interrupt = &interrupt}), Interrupted);
}

BOOST_AUTO_TEST_CASE(two_solves_run_at_once) {
  const Problem problem = ising_ring(4, {2, 10}, ramp(2, 0));
  for (const Path path : both_paths) {
    const auto run = [&] { return optimize(problem, {.path = path, .max_iterations = 10}).pulse.fields; };
    Fields other;
    std::thread thread([&] { other = run(); });
    const Fields own = run();
    thread.join();
    BOOST_TEST((own == other));
  }
}

BOOST_AUTO_TEST_CASE(the_impossible_is_refused_with_its_figure) {
  BOOST_CHECK_THROW(optimize(ising_ring(50, {1, 1}, 1.0), {.path = Path::sparse}), TooLarge);
  BOOST_TEST(refuses([] { evaluate(ising_ring(50, {1, 1}, 1.0), {.path = Path::sparse}); }, "16 PiB", "system.spins"));
  BOOST_TEST(refuses([] { evaluate(ising_ring(4, {1e12, 1}, 1.0)); }, "8e+12 radians", "time.duration"));
  BOOST_TEST(info(ising_ring(50, {1, 1}, 1.0), {.path = Path::sparse}).warnings.at(0).find("too large") !=
             std::string::npos);
  const Problem problem = ising_ring(2, {1, 1}, 1.0);
  BOOST_TEST(refuses([&] { optimize(problem, {.tolerance = 0}); }, "1e-16", "solver.tolerance"));
  BOOST_TEST(refuses([&] { optimize(problem, {.method = Method::krotov}); }, "lambda", "solver.method"));
}

BOOST_AUTO_TEST_SUITE_END()
