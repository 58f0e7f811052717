#include <boost/test/unit_test.hpp>

#include "ketsweep/solve.hpp"
#include "problem/model.hpp"
#include "support/checks.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(families_test)

BOOST_AUTO_TEST_CASE(members_with_shifts_of_their_own_are_what_each_is_alone) {
  // The members of the larger system take turns, and those of the smaller one run side by side.
  for (const auto& [spins, path] : {std::pair(2, Path::dense), {2, Path::sparse}, {15, Path::sparse}}) {
    Sampler sampler(spins);
    const Problem nominal{
        {Spins{spins}, "Z0 Z1", {{"x", "X0 + X1", ramp(1, 0.3)}}}, {0.4, 2}, observable(ket("0+..."), "Y0 + Z1")};
    const Options options{.path = path, .reduce = false};
    Problem problem = nominal;
    std::vector<Evaluation> alone;
    for (int i = 0; i < 11; ++i) {
      Member member;
      if (i % 5 != 4) member.shifts.push_back({sampler.real() * Z(0) + sampler.real() * X(0) * Y(1) + Y(0), {0.5}});
      if (i % 3 == 2) member.shifts.push_back({"Z1", {sampler.real()}});
      if (i == 7 && spins == 2) member.shifts.push_back({Matrix(4, 4, {{0, 3, 0.7}, {3, 0, 0.7}})});
      Problem one = nominal;
      for (const Shift& shift : member.shifts) one.system.drift += shift.by.front() * shift.op;
      alone.push_back(gradient(one, options));
      problem.ensemble.push_back(std::move(member));
    }
    BOOST_TEST(detail::by_family(detail::Model(problem).members).size() > 2);
    const Evaluation all = gradient(problem, options);
    Fields mean(2, {0});
    for (std::size_t i = 0; i < alone.size(); ++i) {
      BOOST_TEST(std::abs(all.members.at(i).value - alone[i].value) < 1e-9);
      for (const std::size_t k : {0, 1}) mean[k][0] += alone[i].gradient[k][0] / 11;
    }
    BOOST_TEST(relative_difference(all.gradient, mean) < 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(multiples_of_one_shift_are_one_family) {
  Problem problem = ising_ring(2, {1, 2}, 1.0);
  for (int i = 1; i <= 50; ++i) problem.ensemble.push_back({.shifts = {{0.1 * i * Z(0)}}});
  const detail::Model model(problem);
  BOOST_TEST(detail::by_family(model.members).size() == 1);
  BOOST_TEST(model.operators.size() == 3);
}

BOOST_AUTO_TEST_SUITE_END()
