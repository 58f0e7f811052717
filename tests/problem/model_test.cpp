#include "problem/model.hpp"

#include <array>
#include <boost/test/unit_test.hpp>
#include <functional>
#include <limits>
#include <numbers>

#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(model_test)

constexpr double infinity = std::numeric_limits<double>::infinity();

Problem three_spins() {
  return {.system = {Spins{3}, "Z0 Z1", {{"x", "X0"}, {"y", "Y1"}}},
          .time = {.duration = 2, .slices = 4},
          .objective = state_transfer(ket("000"), ket("1..."))};
}

/// Builds a model from three_spins() after a change.
auto after(const std::function<void(Problem&)>& change) {
  return [=] {
    Problem problem = three_spins();
    change(problem);
    return Model(problem);
  };
}

double mismatch(const HermitianOperator& op, const SpinOperator& expected) {
  return separation(dense_of(to_matrix(op.words, 3)), dense_of(expected, 3));
}

std::vector<double> guess_of(const Guess& guess, std::size_t control = 0, std::uint64_t seed = 1) {
  const Model model = after([&](Problem& p) { p.system.controls[control].guess = guess; })();
  std::vector<double> values;
  for (const auto& row : model.controls.guess(seed, Fields(4, {0.01, 0.02}))) values.push_back(row[control]);
  return values;
}

BOOST_AUTO_TEST_CASE(cycles_multiply_the_drift_and_the_controls_by_two_pi) {
  const Model model = after([](Problem& p) { p.system.units = Units::cycles; })();
  BOOST_TEST(mismatch(model.operators[0], 2 * std::numbers::pi * Z(0) * Z(1)) < 1e-14);
  BOOST_TEST(mismatch(model.operators[2], 2 * std::numbers::pi * Y(1)) < 1e-14);
}

BOOST_AUTO_TEST_CASE(separate_controls_are_named_by_their_sites) {
  const Model model = after([](Problem& p) {
    p.system.controls = {{.name = "z", .op = Pattern{"Z", SiteLists{{0}, {-1}}}, .separate = true},
                         {.name = "j", .op = 2.0 * Operator(Pattern{"XY", On::chain}), .separate = true}};
  })();
  BOOST_TEST(model.controls.names() == (std::vector<std::string>{"z0", "z2", "j0_1", "j1_2"}));
  BOOST_TEST(mismatch(model.operators[2], Z(2)) == 0);
  BOOST_TEST(mismatch(model.operators[4], 2.0 * X(1) * Y(2)) == 0);
}

BOOST_AUTO_TEST_CASE(guesses_are_sampled_at_the_midpoints) {
  BOOST_TEST(guess_of(0.5) == std::vector<double>(4, 0.5));
  BOOST_TEST(guess_of(std::vector<double>{1, 2, 3, 4}) == (std::vector<double>{1, 2, 3, 4}));
  BOOST_TEST(guess_of(ramp(2, 0)) == (std::vector<double>{1.75, 1.25, 0.75, 0.25}));
}

BOOST_AUTO_TEST_CASE(random_guesses_follow_the_seed_and_are_drawn_apart) {
  const Guess noise = Random{3};
  BOOST_TEST(guess_of(noise) == guess_of(noise));
  BOOST_TEST((guess_of(noise) != guess_of(noise, 1)));
  BOOST_TEST((guess_of(noise) != guess_of(noise, 0, 2)));
  for (const double value : guess_of(noise)) BOOST_TEST(std::abs(value) <= 3);
  BOOST_TEST(guess_of({}, 1) == std::vector<double>(4, 0.02));
}

BOOST_AUTO_TEST_CASE(a_pulse_is_matched_by_name_and_refused_if_it_is_for_another_problem) {
  const Model model(three_spins());
  const Fields fields(4, {1, 2});
  BOOST_TEST((model.controls.fields_of({{"y", "x"}, 2, fields}) == Fields(4, {2, 1})));
  const auto reading = [&](const Pulse& pulse) { return [&model, pulse] { return model.controls.fields_of(pulse); }; };
  BOOST_TEST(refuses(reading({{"x", "z"}, 2, fields}), "[x, z]"));
  BOOST_TEST(refuses(reading({{"x", "y"}, 3, fields}), "lasts 3"));
  BOOST_TEST(refuses(reading({{"x", "y"}, 2, Fields(5, {1, 2})}), "5 rows"));
  BOOST_TEST(refuses(reading({{"x", "y"}, 2, Fields(4, {1, 2, 3})}), "3 numbers"));
  BOOST_TEST(refuses(reading({{"x", "y"}, 2, Fields(4, {1, infinity})}), "finite"));
}

BOOST_AUTO_TEST_CASE(a_bad_system_or_time_is_refused_under_its_key) {
  BOOST_TEST(refuses(after([](Problem& p) { p.system.size = Spins{0}; }), "at least 1", "system.spins"));
  BOOST_TEST(refuses(after([](Problem& p) { p.system.size = Spins{5000}; }), "limit", "system.spins"));
  BOOST_TEST(refuses(after([](Problem& p) { p.system.size = Dimension{0}; }), "at least 1", "system.dimension"));
  BOOST_TEST(refuses(after([](Problem& p) { p.system.drift = "P0"; }), "not Hermitian", "system.drift"));
  const auto placed = [](const Fields& positions) {
    return after([=](Problem& p) { p.system.positions = positions; });
  };
  BOOST_TEST(refuses(placed({{0}, {1}}), "2 entries", "system.positions"));
  BOOST_TEST(refuses(placed({{0}, {1}, {2, 3}}), "same number", "system.positions"));
  BOOST_TEST(refuses(placed({{0}, {1}, {infinity}}), "finite", "system.positions"));
  BOOST_TEST(refuses(after([](Problem& p) { p.time.duration = 0; }), "positive", "time.duration"));
  BOOST_TEST(refuses(after([](Problem& p) { p.time.duration = infinity; }), "finite", "time.duration"));
  BOOST_TEST(refuses(after([](Problem& p) { p.time.slices = 0; }), "from 1", "time.slices"));
}

BOOST_AUTO_TEST_CASE(a_bad_control_is_refused_under_its_key) {
  const auto with = [](const Control& control) { return after([=](Problem& p) { p.system.controls[0] = control; }); };
  BOOST_TEST(refuses(after([](Problem& p) { p.system.controls.clear(); }), "at least one", "control"));
  BOOST_TEST(refuses(with({"y", "X0"}), "two controls", "control.y.name"));
  BOOST_TEST(refuses(with({"time", "X0"}), "cannot be called"));
  BOOST_TEST(refuses(with({"", "X0"}), "needs a name"));
  BOOST_TEST(refuses(with({"a\nb", "X0"}), "one line"));
  BOOST_TEST(refuses(with({"x", "X3"}), "site 3", "control.x.operator"));
  BOOST_TEST(refuses(with({"x", "X0", {}, true}), "one pattern", "control.x.operator"));
  BOOST_TEST(refuses(with({"x", Pattern{"XXXX", On::chain}, {}, true}), "no placement", "control.x.operator"));
  BOOST_TEST(refuses(with({"x", "X0", std::vector<double>{1, 2}}), "4 slices", "control.x.guess"));
  BOOST_TEST(refuses(with({"x", "X0", infinity}), "finite", "control.x.guess"));
  BOOST_TEST(refuses(with({"x", "X0", ramp(0, infinity)}), "finite", "control.x.guess"));
  BOOST_TEST(refuses(with({"x", "X0", Random{-1}}), "negative", "control.x.guess"));
}

BOOST_AUTO_TEST_CASE(a_bad_objective_is_refused_under_its_key) {
  const auto with = [](const Objective& objective) { return after([=](Problem& p) { p.objective = objective; }); };
  const auto target = [&](const State& state) { return with(state_transfer(ket("000"), state)); };
  BOOST_TEST(refuses(with({}), "[objective]", "objective"));
  BOOST_TEST(refuses(with(observable(ket("00"), "Z0")), "2 letters", "objective.initial"));
  BOOST_TEST(refuses(with(observable(ket("000"), "M0")), "not Hermitian", "objective.observable"));
  BOOST_TEST(refuses(target({}), "empty", "objective.target"));
  BOOST_TEST(refuses(target(ket("0x1")), "must consist"));
  BOOST_TEST(refuses(target(ket("...")), "must consist"));
  BOOST_TEST(refuses(target(ones({2, -1})), "twice"));
  BOOST_TEST(refuses(target(ones({3})), "site 3"));
  BOOST_TEST(refuses(target(normalized(basis_state(8))), "index 8"));
  BOOST_TEST(refuses(target(amplitudes({1, 0})), "2 amplitudes"));
  BOOST_TEST(refuses(target(amplitudes(Column(8, infinity))), "finite"));
  BOOST_TEST(refuses(target(infinity * ket("111")), "finite"));
  BOOST_TEST(refuses(target(ground("P0")), "not Hermitian"));
}

BOOST_AUTO_TEST_SUITE_END()
