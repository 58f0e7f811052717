#include <boost/test/unit_test.hpp>

#include "ketsweep/ketsweep.hpp"
#include "support/checks.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(evaluator_test)

namespace {

Fields times(double factor, Fields fields) {
  for (auto& row : fields)
    for (double& field : row) field *= factor;
  return fields;
}

/// All that it says but for the cost.
std::string numbers_of(Evaluation evaluation) {
  evaluation.seconds = 0;
  evaluation.applications = 0;
  evaluation.step_error.reset();
  evaluation.warnings.clear();
  return evaluation.json();
}

}  // namespace

BOOST_AUTO_TEST_CASE(it_gives_the_bits_of_single_calls_whatever_came_before) {
  const Toy toy(5, 2);
  for (const Toy::Case& objective : toy.cases()) {
    for (const Path path : {Path::dense, Path::sparse}) {
      BOOST_TEST_INFO_SCOPE(objective.name);
      const Problem problem = toy.problem(objective.objective);
      Evaluator evaluator(problem, {.path = path});
      for (const double factor : {3.0, -0.1, 1.0}) {
        Pulse pulse = evaluator.guess();
        pulse.fields = times(factor, toy.guess());
        const Evaluation found = evaluator.gradient(pulse.fields);
        BOOST_TEST(std::abs(found.value - toy.value(objective, pulse.fields)) < 1e-8);
        BOOST_TEST(numbers_of(found) == numbers_of(gradient(problem, pulse, {.path = path})));
        BOOST_TEST(numbers_of(evaluator.evaluate(pulse)) == numbers_of(evaluate(problem, pulse, {.path = path})));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(it_outlives_its_problem_a_refusal_and_an_interrupt) {
  std::atomic<bool> interrupt = false;
  Evaluator first(ising_ring(6, {2, 8}, ramp(2, 0)), {.path = Path::sparse, .interrupt = &interrupt});
  Evaluator evaluator = std::move(first);
  const Fields fields = times(0.7, evaluator.guess().fields);
  const Evaluation before = evaluator.gradient(fields);
  BOOST_TEST(std::abs(before.value - ising_ring_fidelity(6, before.pulse)) < 1e-9);
  BOOST_TEST(refuses([&] { evaluator.evaluate(Fields(7, {1})); }, "7 rows"));
  BOOST_CHECK_THROW(evaluator.evaluate(times(1e12, fields)), TooLarge);
  interrupt = true;
  BOOST_CHECK_THROW(evaluator.gradient(fields), Interrupted);
  interrupt = false;
  const Evaluation after = evaluator.gradient(fields);
  BOOST_TEST(numbers_of(after) == numbers_of(before));
  BOOST_TEST(after.applications == before.applications);
}

BOOST_AUTO_TEST_CASE(it_warns_once_of_pulses_outside_their_bounds) {
  Problem problem = ising_ring(4, {2, 8}, 0.5);
  problem.system.controls[0].bounds = Interval{-1, 1};
  int warnings = 0;
  Evaluator evaluator(problem, {.on_warning = [&](const std::string&) { ++warnings; }});
  for (const double field : {2.0, 3.0, 0.5}) {
    const Evaluation found = evaluator.evaluate(Fields(8, {field}));
    BOOST_TEST(found.pulse.fields[0][0] == field);
    BOOST_TEST(found.warnings.size() == (field > 1 ? 1 : 0));
  }
  BOOST_TEST(warnings == 1);
}

BOOST_AUTO_TEST_SUITE_END()
