#include <boost/test/unit_test.hpp>
#include <numeric>

#include "optimize/forecast.hpp"
#include "optimize/lbfgs.hpp"
#include "optimize/rate_model.hpp"
#include "optimize/trust_region.hpp"
#include "support/sampler.hpp"

using namespace ketsweep;
using Point = std::vector<double>;

BOOST_AUTO_TEST_SUITE(minimizers_test)

BOOST_AUTO_TEST_CASE(the_trust_region_step_beats_a_grid) {
  test::Sampler sampler(1);
  for (int trial = 0; trial < 60; ++trial) {
    // By turns: a general problem, the hard case, and one within rounding of it.
    const double angle = trial % 6 == 1 ? 0 : 3 * sampler.real();
    const double c = std::cos(angle);
    const double s = std::sin(angle);
    const double high = 2 * sampler.real();
    const double low = high - 1.5 - sampler.real();
    const double along = trial % 3 == 0 ? sampler.real() : trial % 3 == 1 ? 0 : 1e-14;
    const double across = trial % 10 == 7 ? 0 : sampler.real();
    const Point h{high * c * c + low * s * s, (high - low) * c * s, (high - low) * c * s, high * s * s + low * c * c};
    const Point g{along * c - across * s, along * s + across * c};
    const auto model = [&](double x, double y) {
      return g[0] * x + g[1] * y + (h[0] * x * x + 2 * h[1] * x * y + h[3] * y * y) / 2;
    };
    const double radius = 1.1 + sampler.real();
    double best = 0;
    for (int ring = 1; ring <= 40; ++ring)
      for (int spoke = 0; spoke < 315; ++spoke)
        best = std::max(
            best, model(radius * ring / 40 * std::cos(spoke / 50.0), radius * ring / 40 * std::sin(spoke / 50.0)));
    const Point step = detail::trust_region_step(h, g, radius);
    BOOST_TEST(std::hypot(step[0], step[1]) <= radius * (1 + 1e-12));
    BOOST_TEST(model(step[0], step[1]) >= best - 1e-12);
  }
}

namespace {

class Boxed final : public detail::ConstrainedFunction {
 public:
  Boxed(std::function<double(const Point&)> formula, Point lower, Point upper)
      : formula_(std::move(formula)), lower_(std::move(lower)), upper_(std::move(upper)) {}

  double value(const Point& x) override {
    for (std::size_t i = 0; i < x.size(); ++i) BOOST_REQUIRE(x[i] >= lower_[i] && x[i] <= upper_[i]);
    return formula_(x);
  }
  void project(Point& x) const override {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], lower_[i], upper_[i]);
  }
  void restrict(const Point& x, const Point& descent, Point& change) const override {
    for (std::size_t i = 0; i < x.size(); ++i)
      if ((x[i] <= lower_[i] && descent[i] <= 0) || (x[i] >= upper_[i] && descent[i] >= 0)) change[i] = 0;
  }

  /// The distance to `expected` after at most that many steps.
  double miss(Point x, const Point& expected, int most_steps) {
    detail::Lbfgs method(Point(x.size(), 1), 1);
    double current = value(x);
    for (int step = 0; step < most_steps && method.step(*this, x, current, descent_at(x), 1e-18); ++step) {
    }
    return std::inner_product(
        x.begin(), x.end(), expected.begin(), 0.0, [](double a, double b) { return std::hypot(a, b); }, std::minus());
  }

 private:
  [[nodiscard]] Point descent_at(const Point& x) const {
    Point descent(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (const double sign : {1, -1}) {
        Point moved = x;
        moved[i] += sign * 1e-6;
        descent[i] -= sign * formula_(moved) / 2e-6;
      }
    }
    return descent;
  }

  std::function<double(const Point&)> formula_;
  Point lower_;
  Point upper_;
};

double square(double x) { return x * x; }

double rosenbrock(const Point& x) { return 100 * square(x[1] - x[0] * x[0]) + square(1 - x[0]); }

double wood(const Point& x) {
  return rosenbrock(x) + 90 * square(x[3] - x[2] * x[2]) + square(1 - x[2]) +
         10.1 * (square(x[1] - 1) + square(x[3] - 1)) + 19.8 * (x[1] - 1) * (x[3] - 1);
}

}  // namespace

// All but the second are problems 1, 4, 38 and 45 of Hock and Schittkowski.
BOOST_AUTO_TEST_CASE(lbfgs_solves_standard_bounded_problems) {
  BOOST_TEST(Boxed(rosenbrock, {-1e9, -1.5}, {1e9, 1e9}).miss({-2, 1}, {1, 1}, 60) < 1e-5);
  BOOST_TEST(Boxed(rosenbrock, {-2, -2}, {0.5, 2}).miss({-1.2, 1}, {0.5, 0.25}, 40) < 1e-6);
  const auto cubic = [](const Point& x) { return std::pow(x[0] + 1, 3) / 3 + x[1]; };
  BOOST_TEST(Boxed(cubic, {1, 0}, {1e9, 1e9}).miss({1.125, 0.125}, {1, 0}, 10) == 0);
  BOOST_TEST(Boxed(wood, Point(4, -10), Point(4, 10)).miss({-3, -1, -3, -1}, Point(4, 1), 150) < 1e-5);
  const auto product = [](const Point& x) { return 2 - x[0] * x[1] * x[2] * x[3] * x[4] / 120; };
  BOOST_TEST(Boxed(product, Point(5, 0), {1, 2, 3, 4, 5}).miss({1, 2, 2, 2, 2}, {1, 2, 3, 4, 5}, 20) == 0);
}

BOOST_AUTO_TEST_CASE(the_rate_model_is_recovered) {
  const auto error = [](double n) { return 3 * std::exp(-0.02 * n) * (1 - std::exp(-0.3 * n)) / n; };
  std::vector<double> errors{1};
  for (int n = 1; n <= 60; ++n) errors.push_back(error(n));
  BOOST_TEST(!detail::fit_rate_model(std::span(errors).first(4)));
  const RateModel model = detail::fit_rate_model(errors).value();
  BOOST_TEST(std::abs(model.scale - 3) < 1e-2);
  BOOST_TEST(std::abs(model.asymptotic_rate - 0.02) < 1e-4);
  BOOST_TEST(std::abs(model.initial_rate - 0.32) < 1e-3);
}

BOOST_AUTO_TEST_CASE(the_forecast_allows_for_slowing_convergence) {
  const auto error = [](double n) { return std::exp(-2 * std::pow(n, 0.4)); };
  std::vector<double> errors;
  for (int n = 0; n <= 60; ++n) errors.push_back(error(n));
  BOOST_TEST(!detail::iterations_to_target(std::span(errors).first(4), 1e-9));
  BOOST_TEST(std::abs(detail::iterations_to_target(errors, error(300)).value() - 240) < 1e-6);
  BOOST_TEST(std::isinf(detail::iterations_to_target(std::vector(9, 0.5), 0.1).value()));
}

// A search from the start stops in the valley at 0, along which it takes five steps for each variable.
BOOST_AUTO_TEST_CASE(the_first_step_of_lbfgs_looks_as_far_as_the_bounds) {
  const auto chained = [](const Point& x) {
    double sum = 0;
    for (std::size_t i = 0; i + 1 < x.size(); ++i) sum += rosenbrock({x[i], x[i + 1]});
    return sum;
  };
  BOOST_TEST(Boxed(chained, Point(30, -5), Point(30, 5)).miss(Point(30, -1), Point(30, 1), 60) < 1e-5);
}

BOOST_AUTO_TEST_SUITE_END()
