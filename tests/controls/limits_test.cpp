#include "controls/field_bounds.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "controls/parametrization.hpp"
#include "support/checks.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(limits_test)

namespace {

using Point = std::vector<double>;

detail::FieldBounds disc_in_box() {
  detail::FieldBounds limits;
  limits.add(Interval{-0.8, 0.6});
  limits.add(Interval{0.1, 2});
  limits.add_disc({0, 1}, 1);
  return limits;
}

bool inside(const Point& x) { return x[0] >= -0.8 && x[0] <= 0.6 && x[1] >= 0.1 && std::hypot(x[0], x[1]) <= 1; }

Problem two_controls() {
  return {{Spins{2}, {}, {{"x", Pattern{"X"}, 0.0, true}, {"y", Pattern{"Y"}, 0.0, true}, {"z", "Z0", 0.0}}},
          {1, 10},
          state_transfer(ket("00"), ket("11"))};
}

}  // namespace

// p is the nearest point of a convex set to x exactly if (x − p)·(y − p) ≤ 0 for every y of the set.
BOOST_AUTO_TEST_CASE(projection_finds_the_nearest_point) {
  const detail::FieldBounds limits = disc_in_box();
  Sampler sampler(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Point x{2 * sampler.real(), 2 * sampler.real()};
    Point p = x;
    BOOST_TEST(limits.project(p) == !inside(x));
    BOOST_TEST(inside(p));
    double most = 0;
    for (int i = 0; i < 500; ++i)
      if (const Point y{sampler.real(), sampler.real()}; inside(y))
        most = std::max(most, (x[0] - p[0]) * (y[0] - p[0]) + (x[1] - p[1]) * (y[1] - p[1]));
    BOOST_TEST(most < 1e-14);
  }
  Point frozen{0.6, 3};
  limits.project(frozen, Point{0, 1});
  BOOST_TEST(frozen[0] == 0.6);
  BOOST_TEST(std::abs(frozen[1] - 0.8) < 1e-15);
}

BOOST_AUTO_TEST_CASE(the_restricted_ascent_is_the_way_that_a_short_projected_step_takes) {
  const detail::FieldBounds limits = disc_in_box();
  Sampler sampler(2);
  for (int trial = 0; trial < 300; ++trial) {
    Point x{2 * sampler.real(), 1 + 1.5 * sampler.real()};
    limits.project(x);
    const Point ascent{sampler.real(), sampler.real()};
    Point way = ascent;
    limits.restrict(x, {}, ascent, way);
    constexpr double step = 1e-7;
    Point moved{x[0] + step * ascent[0], x[1] + step * ascent[1]};
    limits.project(moved);
    for (const std::size_t m : {0, 1}) BOOST_TEST(std::abs((moved[m] - x[m]) / step - way[m]) < 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(separate_controls_are_bound_site_by_site) {
  Problem problem = two_controls();
  problem.bounds = {{{"x", "y"}, 5}};
  Point fields{6, 3, 8, 4, 100};  // x0, x1, y0, y1, z
  detail::Model(problem).controls.bounds().project(fields);
  BOOST_TEST(relative_difference({fields}, {{3, 3, 4, 4, 100}}) < 1e-15);
}

BOOST_AUTO_TEST_CASE(bounds_and_bases_are_checked) {
  const auto refused = [](const std::function<void(Problem&)>& change, std::string_view fragment,
                          std::string_view key) {
    Problem problem = two_controls();
    problem.bounds = {{{"x", "y"}, 1}};
    change(problem);
    return refuses([&] { const detail::Model model(problem); }, fragment, key);
  };
  BOOST_TEST(refused([](Problem& p) { p.bounds[0].controls[1] = "w"; }, "no control is called \"w\"", "bound.0"));
  BOOST_TEST(refused([](Problem& p) { p.bounds[0].controls[1] = "z"; }, "no partner", "bound.0"));
  BOOST_TEST(refused([](Problem& p) { p.bounds[0].amplitude = -1; }, "empty", "bound.0"));
  BOOST_TEST(refused([](Problem& p) { p.system.controls[0].bounds = Interval{2, 3}; }, "empty", "bound.0"));
  BOOST_TEST(refused([](Problem& p) { p.bounds.push_back({{"x0", "z"}, 1}); }, "only once", "bound.1"));
  BOOST_TEST(refused([](Problem& p) { p.system.controls[0].basis = Spline{5}; }, "same basis", "bound.0"));
  BOOST_TEST(refused([](Problem& p) { p.system.controls[2].basis = Spline{11}; }, "more splines than slices",
                     "control.z.basis"));
  BOOST_TEST(refused([](Problem& p) { p.system.controls[2].basis = Spline{3}; }, "at least 4", "control.z.basis"));
}

BOOST_AUTO_TEST_CASE(splines_that_a_bound_would_clip_are_refused) {
  Problem problem = two_controls();
  problem.bounds = {{{"x", "y"}, 1}};
  for (Control& control : problem.system.controls) control.basis = Spline{4};
  problem.system.controls[0].shape = flattop(0.4);
  problem.system.controls[0].guess = std::vector<double>(10, 0.9);
  BOOST_TEST(refuses([&] { const detail::Model model(problem); }, "same shape", "bound.0"));
}

BOOST_AUTO_TEST_CASE(splines_span_the_cubics_with_their_knots) {
  for (const int count : {5, 7, 23, 41}) {
    Problem problem = ising_ring(2, {1, 41}, 0.0);
    problem.system.controls[0].basis = Spline{count};
    const detail::Model model(problem);
    Fields cubic;
    for (int k = 0; k < 41; ++k) {
      const double x = (k + 0.5) / 41;
      cubic.push_back({1 - 2 * x + 3 * x * x * x + 40 * std::pow(std::max(x - 0.5, 0.0), 3)});
    }
    const detail::Parametrization basis(model.controls, cubic);
    BOOST_TEST(basis.rows().size() == count);
    BOOST_TEST(relative_difference(basis.apply(basis.fitted(cubic)), cubic) < 1e-6);
    // Any one spline is positive and at most 1, and all together are 1.
    BOOST_TEST(relative_difference(basis.apply(Fields(count, {1.0})), Fields(41, {1.0})) < 1e-15);
    for (const auto& row : basis.rows()) BOOST_TEST(*std::min_element(row.weights.begin(), row.weights.end()) >= 0);
  }
}

BOOST_AUTO_TEST_SUITE_END()
