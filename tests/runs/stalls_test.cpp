#include <boost/test/unit_test.hpp>
#include <numbers>

#include "ketsweep/ketsweep.hpp"
#include "runs/multi_start.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(stalls_test)

namespace {

bool mentions(const std::vector<std::string>& texts, std::string_view fragment) {
  return std::ranges::any_of(texts, [&](const std::string& text) { return text.find(fragment) != std::string::npos; });
}

Problem spin_flip(const Operator& drift, Control control, Time time) {
  return {{Spins{1}, drift, {std::move(control)}}, time, state_transfer(ket("0"), ket("1"))};
}

/// A qubit at 5 GHz with a drive of at most 50 MHz, in nanoseconds.
Problem laboratory_gate(double duration, int slices) {
  return {{Spins{1}, "2.5 Z0", {{.name = "x", .op = "X0", .bounds = Interval{-0.05, 0.05}}}, Units::cycles},
          {duration, slices},
          gate({"x"})};
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_default_guess_is_smooth_and_inside_its_bounds) {
  for (const Interval bounds :
       {Interval{-1e-2, 1e-2}, Interval{0, HUGE_VAL}, Interval{2, 3}, Interval{-HUGE_VAL, -1}}) {
    const Fields guess = evaluate(spin_flip("Z0", {.name = "x", .op = "X0", .bounds = bounds}, {3, 200})).pulse.fields;
    const auto [least, most] = std::ranges::minmax(guess);
    BOOST_TEST((least[0] > bounds.lower && most[0] < bounds.upper && most[0] > least[0]));
    for (std::size_t k = 1; k < guess.size(); ++k)
      BOOST_TEST(std::abs(guess[k][0] - guess[k - 1][0]) < 0.05 * (most[0] - least[0]));
  }
}

BOOST_AUTO_TEST_CASE(the_default_guess_is_resonant_at_any_size) {
  for (const int spins : {1, 8}) {
    const Problem problem{{Spins{spins}, Pattern{.op = "Z", .coeff = Complex(50)}, {{"x", Pattern{"X"}}}},
                          {2, 400},
                          state_transfer(ket("0..."), ket("1..."))};
    const Fields guess = evaluate(problem).pulse.fields;
    // Parseval: the share of the power in the Fourier components within 13 of the angular frequency 100.
    double power = 0;
    double resonant = 0;
    for (const auto& row : guess) power += row[0] * row[0];
    for (int n = 28; n <= 36; ++n) {
      Complex component;
      for (int k = 0; k < 400; ++k) component += guess[k][0] * std::polar(1.0, 2 * std::numbers::pi * n * k / 400);
      resonant += 2 * std::norm(component) / 400;
    }
    BOOST_TEST(resonant > 0.9 * power);
  }
}

BOOST_AUTO_TEST_CASE(a_weak_drive_in_the_laboratory_frame_reaches_its_target) {
  for (const double duration : {20.0, 20.05})
    for (const std::uint64_t seed : {1, 2})
      BOOST_TEST((optimize(laboratory_gate(duration, 500), {.seed = seed}).stop == Stop::target));
}

BOOST_AUTO_TEST_CASE(a_saddle_is_left_and_a_resumed_run_leaves_it_alike) {
  const Problem problem{
      {Spins{1}, "0.5 Z0", {{"x", "X0", 0.2}, {"y", "Y0", 0.0}}}, {2, 20}, state_transfer(ket("r"), ket("r"))};
  for (const Method method : {Method::lbfgs, Method::sequential, Method::hybrid}) {
    const Result whole = optimize(problem, {.method = method});
    BOOST_TEST((whole.stop == Stop::target));
    BOOST_TEST(whole.causes.empty());
    for (int stop = 1; stop < whole.iterations; stop += 1 + whole.iterations / 12) {
      const Result part = optimize(problem, {.method = method, .max_iterations = stop});
      BOOST_TEST((optimize(problem, {.method = method, .resume = part.checkpoint}).pulse.fields == whole.pulse.fields));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_failed_line_search_is_not_called_stationary) {
  const Result result = optimize(ising_ring(4, {6, 4}, ramp(2, 0)), {.gradient = Gradient::first_order});
  BOOST_TEST((result.stop == Stop::stalled));
  BOOST_TEST(mentions(result.causes, "line search failed"));
  BOOST_TEST(mentions(result.causes, "solver.gradient"));
}

// The field misses a flip by an angle whose squared sine is the error.
BOOST_AUTO_TEST_CASE(rounding_does_not_pile_up_in_the_error) {
  const double angle = std::numbers::pi / 2 - 1e-6;
  const double error = std::pow(std::sin(1e-6), 2);
  const std::array<std::pair<Objective, double>, 5> cases{{{state_transfer(ket("0"), ket("1")), error},
                                                           {gate({"x"}), error / 2},
                                                           {observable(ket("0"), "-Z0"), 2 * error},
                                                           {density("Z0", "-Z0"), 4 * error},
                                                           {state_transfer(ket("+"), ket("+")), 0}}};
  for (const auto& [objective, expected] : cases) {
    for (const Path path : {Path::dense, Path::sparse}) {
      const Problem problem{{Spins{1}, {}, {{"x", "X0", angle}}}, {1, 50000}, objective};
      const Evaluation found = evaluate(problem, {.path = path});
      BOOST_TEST(std::abs(found.error - expected) <= found.accuracy);
      BOOST_TEST(found.accuracy < 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_target_below_the_accuracy_is_never_claimed) {
  const Result result = optimize(spin_flip("0.5 Z0", {"x", "X0", 0.2}, {5, 20}), {.target_error = 1e-17});
  BOOST_TEST(result.error < 1e-14);
  BOOST_TEST((result.stop != Stop::target));
  BOOST_TEST(result.summary().starts_with("Stopped short"));
  BOOST_TEST(mentions(result.warnings, "cannot be met"));
}

// With no drift F = sin²(f·T), and F − λ·T·f²/2 is stationary where sin(2·f·T) = λ·f.
BOOST_AUTO_TEST_CASE(the_static_penalty_gives_its_optimum_though_the_guess_is_better) {
  for (const int starts : {1, 3}) {
    const Options options{.method = Method::krotov,
                          .lambda = std::sin(2.0),
                          .penalty = Penalty::static_,
                          .max_iterations = 200,
                          .starts = starts};
    const Result result = optimize(spin_flip({}, {"x", "X0", 1.5}, {1, 50}), options);
    BOOST_TEST(std::abs(result.value - std::pow(std::sin(1.0), 2)) < 1e-5);
    BOOST_TEST(std::abs(std::abs(result.pulse.fields[7][0]) - 1) < 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(every_step_rule_copes_with_controls_that_do_nothing) {
  const Problem problem{{Spins{2}, "X0 + X1", {{"x", "0 X0", 0.1}}}, {3, 4}, state_transfer(ket("01"), ket("10"))};
  for (const Step step : {Step::automatic, Step::fixed, Step::greedy, Step::band, Step::newton, Step::schedule}) {
    for (const bool safeguard : {false, true}) {
      const Result result = optimize(problem, {.step = step, .orthonormalize = true, .safeguard = safeguard});
      BOOST_TEST((result.stop == Stop::stationary));
      BOOST_TEST(std::abs(result.value - std::pow(std::sin(3.0), 4)) < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_free_memory_does_not_change_the_hybrid) {
  const auto run = [](double memory) {
    detail::Model model(ising_ring(6, {3, 20}, ramp(2, 0)));
    model.memory = std::min(model.memory, memory);
    const Options options{.method = Method::hybrid, .path = Path::dense, .max_iterations = 6};
    detail::Monitor monitor(options, {1, 20});
    const Result result = detail::run_starts(model, options, nullptr, monitor);
    return std::pair(result.pulse.fields, result.applications);
  };
  // Twenty eigenbases take 1.3 MB, and they get a quarter of the memory.
  BOOST_TEST((run(2.5e6) == run(1e12)));
}

BOOST_AUTO_TEST_CASE(a_conserved_quantity_is_named_with_its_cap) {
  const auto causes = [](int spins, const Operator& drift, const Operator& control, State initial, State target,
                         bool reduce = false) {
    const Problem problem{{Spins{spins}, drift, {{"f", control, ramp(1, -0.5)}}},
                          {4, 10},
                          state_transfer(std::move(initial), std::move(target))};
    return optimize(problem, {.max_iterations = 2, .reduce = reduce}).causes;
  };
  const auto number = causes(8, Pattern{"XX + YY", On::chain}, "Z0", ket("01..."), ket("1...") + ket("10..."));
  BOOST_TEST((mentions(number, "the number of spins in state 1") && mentions(number, "above 0.5;")));
  const auto parity = causes(7, Pattern{"ZZ", On::chain}, Pattern{"X"}, ket("+..."), ket("0..."));
  BOOST_TEST((mentions(parity, "parity X0 X1 X2 X3 X4 X5 X6") && mentions(parity, "above 0.5;")));
  const auto exchange = causes(3, "Z0 Z1 + Z1 Z2 + Z0 Z2 + Z0 + Z1 + Z2", Pattern{"X"}, ket("000"), ket("100"));
  BOOST_TEST((mentions(exchange, "4 of 8 dimensions") && mentions(exchange, "above 0.333333333;")));
  const auto in_sector = causes(3, Pattern{"ZZ", On::pairs}, Pattern{"X"}, ket("000"), ket("100"), true);
  BOOST_TEST((mentions(in_sector, "any exchange of sites 0 to 2") && mentions(in_sector, "above 0.333333333;")));
  BOOST_TEST(causes(2, "Z0 Z1 + 0.3 Z0 + X1", "X0", ket("00"), ket("11")).empty());
}

// A flip is a turn of π/2, which leaves cos²(1.2) = 0.131 after a turn of 1.2.
BOOST_AUTO_TEST_CASE(a_speed_limit_and_pressed_bounds_are_named) {
  const auto bounded = optimize(spin_flip({}, {.name = "x", .op = "X0", .bounds = Interval{-1, 1}}, {1.2, 8})).causes;
  BOOST_TEST(mentions(bounded, "at least 0.131; try a time.duration above 1.57"));
  BOOST_TEST(mentions(bounded, "at their bounds on 100% of the slices"));
  const auto drifting = optimize(spin_flip("X0", {"z", "Z0", ramp(1, -0.5)}, {1.2, 8})).causes;
  BOOST_TEST(mentions(drifting, "the drift can turn the state by 1.2 radians"));
  BOOST_TEST(!mentions(drifting, "slices"));
}

BOOST_AUTO_TEST_CASE(the_default_guess_leaves_unwanted_levels_alone) {
  // In the frame of a transmon's 0→1, a carrier for 1→2 would be 0.3 GHz away.
  const System transmon{Sites{1, {3}}, "-0.15 N0 N0 + 0.15 N0", {{"x", "A0 + Ad0"}}, Units::cycles};
  const Fields guess = evaluate({transmon, {40, 200}, gate({"x"}, qubits())}).pulse.fields;
  const auto amplitude_at = [&](double frequency) {
    Complex sum;
    for (std::size_t k = 0; k < guess.size(); ++k)
      sum += std::polar(std::pow(std::sin(std::numbers::pi * static_cast<double>(k) / 200), 2),
                        2 * std::numbers::pi * frequency * 0.2 * static_cast<double>(k)) *
             guess[k][0];
    return std::abs(sum);
  };
  BOOST_TEST(amplitude_at(0.3) < 1e-2 * std::max(amplitude_at(0), amplitude_at(0.025)));
}

BOOST_AUTO_TEST_CASE(likely_mistakes_get_a_warning) {
  const Problem plain = spin_flip("0.5 Z0", {"x", "X0", ramp(1, 0)}, {5, 4});
  BOOST_TEST(optimize(plain, {.target_error = 0.5}).warnings.empty());
  BOOST_TEST(mentions(optimize(plain, {.target_error = 0.9999}).warnings, "did you mean 0.0001?"));
  Problem wiped = plain;
  wiped.system.controls[0].shape = std::vector<double>(4);
  BOOST_TEST(mentions(evaluate(wiped).warnings, "control.x.shape"));
  Problem mixed = laboratory_gate(20, 50);
  BOOST_TEST(evaluate(mixed).warnings.empty());
  mixed.system.controls[0].bounds = Interval{-5e-5, 5e-5};
  BOOST_TEST(mentions(evaluate(mixed).warnings, "matching units"));
}

BOOST_AUTO_TEST_CASE(advice_speaks_the_callers_language) {
  const Result result = optimize(ising_ring(4, {2, 10}, ramp(2, 0)), {.max_iterations = 1});
  BOOST_TEST(mentions({result.summary()}, "Options::max_iterations, and go on with Options::resume"));
  BOOST_TEST(
      mentions({result.summary_for(Interface::command)}, "--set solver.max_iterations=..., and go on with --resume"));
  BOOST_TEST(mentions({result.summary_for(Interface::python)},
                      "with max_iterations=..., and go on with resume=result.checkpoint"));
}

BOOST_AUTO_TEST_SUITE_END()
