#include <boost/test/unit_test.hpp>

#include "ketsweep/ketsweep.hpp"
#include "planning/distribute.hpp"
#include "support/pipeline.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(lanczos_stepper_test)

namespace {

/// On each rung, against the exact path in the whole space.
void check_rungs(const Problem& problem) {
  const Options options{.draft = true};
  const Evaluation truth = gradient(problem, {.reduce = false});
  Assembled built(problem, options,
                  [&](detail::Model& model) { plan_work(model, options, detail::Task::optimization); });
  detail::Pipeline& pipeline = built.pipeline;
  BOOST_TEST_REQUIRE(pipeline.plan().rungs.front().kind->name == "lanczos");
  std::vector<double> tolerances;
  for (const auto& grade : pipeline.plan().rungs.front().claims().grades)
    tolerances.push_back(std::stod(grade.description.substr(grade.description.rfind(' '))));
  BOOST_TEST_REQUIRE(tolerances.size() > 1);
  for (std::size_t rung = 0; rung < tolerances.size(); ++rung) BOOST_TEST_CONTEXT("rung " << rung) {
      pipeline.use_rung(rung);
      BOOST_TEST(std::abs(pipeline.pulse_value(truth.pulse.fields) - truth.value) < 2 * tolerances[rung]);
      Fields slopes;
      pipeline.pulse_gradient(truth.pulse.fields, slopes);
      BOOST_TEST(relative_difference(slopes, truth.gradient) < 10 * tolerances[rung]);
    }
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_rung_keeps_to_its_tolerance) {
  check_rungs(ising_ring(12, {6, 30}, ramp(2, 0)));
  // Slices this long take several steps each.
  check_rungs(ising_ring(12, {6, 3}, ramp(2, 0)));
}

BOOST_AUTO_TEST_CASE(it_serves_complex_entries_columns_and_members) {
  Problem problem{
      {Spins{9}, Pattern{"XY - YX + 0.7 ZZ", On::ring}, {{"x", Pattern{"X"}, ramp(1, 0)}, {"n", Pattern{"N"}, 0.4}}},
      {1.5, 6},
      gate({"h"}, {ket("0..."), ket("1...")}, Phase::fixed) + throughout(observable(ket("r..."), "Y0 + N1 N3"))};
  problem.ensemble = {{.scale = {{"x", {0.9, 1.1}}}, .shifts = {{Pattern{"Y"}, {0.2}}}}};
  check_rungs(problem);
}

BOOST_AUTO_TEST_CASE(it_serves_a_conserved_number_and_a_state_that_stands_still) {
  Problem problem{{Spins{10}, Pattern{"XX + YY", On::chain}, {{"z", "Z0 + 0.5 Z3", ramp(1, -1)}}},
                  {2, 5},
                  state_transfer(ones({0, 1}), ones({7, 8})) + observable(ket("0..."), "Z0")};
  check_rungs(problem);
}

BOOST_AUTO_TEST_SUITE_END()
