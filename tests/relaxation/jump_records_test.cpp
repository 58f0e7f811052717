// The optimiser's sum over records of jumps, against the density matrix.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "ketsweep/ketsweep.hpp"
#include "pipeline/pipeline.hpp"
#include "planning/planner.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(jump_records_test)

namespace {

// With two slices most records have several jumps within one step.
Problem leaky_pair(Objective objective) {
  Problem problem{{Spins{2}, Z(0) * Z(1) + 0.3 * Z(1), {{"x", X(0) + X(1), ramp(1.1, 0.4)}, {"y", Y(0), 0.3}}},
                  {1.5, 2},
                  std::move(objective)};
  problem.system.dissipators = {{P(0), {0.5}}, {Z(1), {0.2}}, {P(1) + Complex(0, 0.5) * N(0), {0.3}}};
  return problem;
}

std::pair<double, Fields> on_records(const Problem& problem, int count, const Fields& pulse) {
  detail::Model model(problem, {}, {.count = count});
  model.samples = 2;
  model.work_in(model.space);
  const Options exact{.draft = false};
  detail::Pipeline pipeline(
      make_plan(model, exact, detail::Task::optimization, nullptr, [](const auto&) {}), [](const auto&) {},
      [](auto) {});
  const double value = pipeline.pulse_value(pulse);
  Fields slopes;
  pipeline.pulse_gradient(pulse, slopes);
  return {value, slopes};
}

std::vector<Objective> objectives_of_pair() {
  return {state_transfer(ket("0+"), ket("10")), observable(ket("11"), X(0) + Z(1)),
          throughout(observable(ket("+1"), Z(0)))};
}

}  // namespace

BOOST_AUTO_TEST_CASE(many_records_give_the_value_and_the_gradient_of_the_density_matrix) {
  for (const Objective& objective : objectives_of_pair()) {
    const Problem problem = leaky_pair(objective);
    const Evaluation truth = gradient(problem);
    const auto [value, slopes] = on_records(problem, 8192, truth.pulse.fields);
    BOOST_TEST(std::abs(value - truth.value) < 0.03);
    BOOST_TEST(relative_difference(slopes, truth.gradient) < 0.08);
  }
}

BOOST_AUTO_TEST_CASE(the_gradient_is_that_of_the_records_own_sum) {
  constexpr double step = 1e-4;
  for (const Objective& objective : objectives_of_pair()) {
    const Problem problem = leaky_pair(objective);
    Fields pulse{{0.9, -0.2}, {0.5, 0.7}};
    const Fields slopes = on_records(problem, 16, pulse).second;
    for (std::size_t k = 0; k < 2; ++k) {
      pulse[k][k] += step;
      const double ahead = on_records(problem, 16, pulse).first;
      pulse[k][k] -= 2 * step;
      BOOST_TEST(std::abs((ahead - on_records(problem, 16, pulse).first) / (2 * step) - slopes[k][k]) < 1e-5);
      pulse[k][k] += step;
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
