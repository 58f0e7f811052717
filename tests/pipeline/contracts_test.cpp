// Each interface of the pipeline has one test here, which all of its forms run through. The forms come from the
// registries where there are any, so a new one is tested without a line being added.
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "ketsweep/ketsweep.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"
#include "objectives/kinds.hpp"
#include "optimize/methods.hpp"
#include "optimize/step_rules.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "support/methods.hpp"
#include "support/pipeline.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(contracts_test)

namespace {

Fields random_like(Fields fields, std::uint64_t seed) {
  detail::RandomStream stream(seed, detail::RandomUse::probe);
  for (auto& row : fields)
    for (double& entry : row) entry = stream.symmetric();
  return fields;
}

Fields displaced(Fields fields, double distance, const Fields& direction) {
  for (std::size_t k = 0; k < fields.size(); ++k)
    for (std::size_t m = 0; m < fields[k].size(); ++m) fields[k][m] += distance * direction[k][m];
  return fields;
}

double paired(const Fields& a, const Fields& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += std::inner_product(a[k].begin(), a[k].end(), b[k].begin(), 0.0);
  return sum;
}

template <class Function>
double slope_of(const Function& f, double step = 1e-5) {
  return (f(step) - f(-step)) / (2 * step);
}

/// A chain of filters on the first control with so many stages, which in the end takes the second as its quadrature.
void add_filters(Problem& problem, int stages) {
  const std::vector<Filter::Stage> all{Response{{0.7, 0.3}, 0.17}, Lowpass{0.004},
                                       Response{{0.5, 0.4}, 0.12, {0.1, -0.3}, problem.system.controls[1].name},
                                       Lowpass{0.004}};
  problem.system.controls[0].filter = std::vector(all.begin(), all.begin() + stages);
}

/// `transpose` takes derivatives by the output.
template <class Map, class Transpose>
void check_map(const Map& map, const Transpose& transpose, const Fields& input) {
  const Fields output = map.apply(input);
  const Fields weights = random_like(output, 1);
  const Fields direction = random_like(input, 2);
  const double slope = slope_of([&](double x) { return paired(weights, map.apply(displaced(input, x, direction))); });
  BOOST_TEST(std::abs(paired(transpose(weights), direction) - slope) < 1e-8);
  for (std::size_t row = 0; row < input.size(); ++row) {
    Fields changed = input;
    changed[row] = direction[row];
    const Fields after = map.apply(changed);
    const detail::Window window = map.reach({row, row + 1});
    for (std::size_t k = 0; k < after.size(); ++k)
      if (k < window.begin || k >= window.end) BOOST_TEST(largest(displaced({after[k]}, -1, {output[k]})) < 1e-15);
  }
}

/// Ten slices, with a spline on one control if asked, and an ensemble.
Problem longer(const Toy& toy, const Objective& objective, bool spline) {
  Problem problem = toy.problem(objective);
  problem.time.slices = 10;
  for (Control& control : problem.system.controls) control.guess = ramp(0.8, -0.5);
  if (spline) problem.system.controls[0].basis = Spline{5};
  problem.ensemble = {{.scale = {{problem.system.controls[1].name, {0.9, 1.2}}}}};
  return problem;
}

detail::Vector random_state(std::size_t size, std::uint64_t seed) {
  detail::Vector x(size);
  detail::RandomStream(seed, detail::RandomUse::probe).fill(x);
  assign(x, 1 / norm(x), x);
  return x;
}

double distance_between(const detail::Vector& a, const detail::Vector& b) {
  detail::Vector difference(a.size());
  assign(difference, 1, a);
  add(difference, -1, b);
  return norm(difference);
}

/// `precision` is that of the stepper's arithmetic.
void check_stepper(detail::Stepper& stepper, Fields fields, std::size_t size, double precision) {
  const auto slices_of = [&] {
    std::vector<detail::Slice> slices;
    for (std::size_t k = 0; k < fields.size(); ++k) slices.push_back({k, fields[k]});
    return slices;
  };
  constexpr double time = 0.3;
  const detail::Vector state = random_state(size, 1);
  const detail::Vector costate = random_state(size, 2);
  detail::Vector end(size);
  detail::Vector other(size);
  stepper.propagate(slices_of(), time, state, end, 1e-14);
  BOOST_TEST(distance_between(end, state) > 0.1);
  assign(other, 1, state);
  for (const detail::Slice slice : slices_of()) stepper.propagate(std::array{slice}, time, other, other, 1e-14);
  BOOST_TEST(distance_between(other, end) < precision);

  // Back again, with the derivative of Re(conj(slope)·<costate|U|state>).
  std::vector<detail::Slice> back = slices_of();
  std::ranges::reverse(back);
  const std::size_t width = fields.front().size() + 1;
  std::vector<double> rows(back.size() * width);
  const Complex slope(0.6, -0.8);
  stepper.differentiate(back, {back.front(), -time, {&end, &end}, {&costate, &other}, slope, 1e-14, 1e-11}, rows);
  BOOST_TEST(distance_between(end, state) < precision);
  for (std::size_t m = 0; m + 1 < width; ++m) {
    const double field = fields[1][m];
    const auto overlap = [&](double change) {
      fields[1][m] = field + change;
      stepper.propagate(slices_of(), time, state, other, 1e-14);
      fields[1][m] = field;
      return (std::conj(slope) * dot(costate, other)).real();
    };
    const double step = std::cbrt(precision);
    BOOST_TEST(std::abs(rows[(back.size() - 2) * width + m] - slope_of(overlap, step)) < step * step);
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_control_map_has_its_transpose_and_knows_its_reach) {
  const Toy toy(1, 2);
  for (const bool spline : {false, true}) {
    Problem problem = longer(toy, toy.cases().front().objective, spline);
    problem.system.controls[0].shape = flattop(0.4);
    for (const int stages : {0, 1, 4}) {
      add_filters(problem, stages);
      problem.system.drives = {{"Z0", "sin(t) * " + problem.system.controls[0].name}};
      const Assembled built(problem, {});
      const detail::Plan& plan = built.pipeline.plan();
      check_map(
          plan.parametrization,
          [&](const Fields& by) { return plan.parametrization.transpose(plan.first_parameters, by); },
          plan.first_parameters);
      check_map(
          *built.model.response, [&](const Fields& by) { return built.model.response->transpose(by); }, plan.start);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_stepper_can_be_undone_and_gives_its_own_derivative) {
  const Toy toy(2, 3);
  std::vector<Options> forms{{.gradient = Gradient::exact}};
  for (const Gradient formula : {Gradient::gauss_legendre, Gradient::series, Gradient::finite_difference}) {
    forms.push_back({.gradient = formula, .path = Path::dense});
    for (const Propagator kind : {Propagator::chebyshev, Propagator::krylov, Propagator::taylor})
      forms.push_back({.gradient = formula, .propagator = kind});
  }
  for (const Options& options : forms) {
    const Assembled built(toy.problem(toy.cases().front().objective), options);
    check_stepper(on_vectors(built.pipeline.ensemble().first_trajectory()).stepper(), toy.guess(), 8, 1e-11);
  }
  Assembled drafted(ising_ring(6, {6, 4}, 1.0), {.draft = true});
  BOOST_TEST(drafted.pipeline.drafts() >= 3);
  for (std::size_t rung = 0; rung < drafted.pipeline.drafts(); ++rung) {
    drafted.pipeline.use_rung(rung);
    check_stepper(on_vectors(drafted.pipeline.ensemble().first_trajectory()).stepper(), {{1.0}, {-0.4}, {0.7}}, 64,
                  1e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_functional_keeps_to_its_range_and_lies_above_its_tangent) {
  const Toy toy(3, 2);
  std::set<const detail::ObjectiveKind*> met;
  for (const Toy::Case& c : toy.cases()) BOOST_TEST_CONTEXT(c.name) {
      Assembled built(toy.problem(c.objective), {});
      for (const detail::ObjectiveTerm& term : built.model.terms) met.insert(term.goal.kind);
      for (const auto& any : built.pipeline.ensemble().members().front().trajectories) {
        const detail::VectorTrajectory& trajectory = on_vectors(*any);
        const auto state_under = [&](std::uint64_t seed) {
          built.pipeline.value(displaced(toy.guess(), 3, random_like(toy.guess(), seed)));
          detail::Vector copy(trajectory.state().size());
          assign(copy, 1, trajectory.state());
          return copy;
        };
        detail::Functional& functional = trajectory.term().at(built.model.slices());
        const detail::Vector here = state_under(0);
        detail::Vector tangent(here.size());
        functional.add_tangent(here, 1, tangent);
        for (std::uint64_t seed = 1; seed < 6; ++seed) {
          const detail::Vector there = state_under(seed);
          const double value = functional.value(there);
          // The range of a formula or a function is only a scale.
          if (built.model.terms.front().demand.is_convex)
            BOOST_TEST((value >= functional.range().lower - 1e-12 && value <= functional.range().upper + 1e-12));
          BOOST_TEST(value >= functional.value(here) + (dot(tangent, there) - dot(tangent, here)).real() - 1e-12);
        }
      }
    }
  for (const detail::ObjectiveKind* kind : detail::objective_kinds())
    BOOST_TEST((kind->cost != nullptr || met.contains(kind)), "Toy has a case for the kind " << kind->name);
}

BOOST_AUTO_TEST_CASE(a_cost_function_and_its_cursor_agree_with_differences_of_its_value) {
  const Toy toy(4, 2);
  int count = 0;
  for (const Toy::Case& c : toy.cases()) {
    for (const auto& [spline, maps] : {std::pair(false, 0), {true, 0}, {false, 1}, {true, 3}})
      BOOST_TEST_CONTEXT(c.name << ", spline " << spline << ", maps " << maps) {
        Problem problem = longer(toy, c.objective, spline);
        add_filters(problem, maps);
        Assembled built(problem, {.path = ++count % 3 == 0 ? Path::sparse : Path::dense});
        detail::CostFunction& cost = built.pipeline;
        cost.accuracy() = {1e-14, 1e-14, 1e-11};
        const Fields parameters = built.pipeline.plan().first_parameters;
        const Fields direction = random_like(parameters, 3);
        const double slope = slope_of([&](double x) { return cost.value(displaced(parameters, x, direction)); });
        Fields gradient;
        cost.gradient(parameters, gradient);
        BOOST_TEST(std::abs(paired(gradient, direction) - slope) < 1e-7);
        const double value = cost.cached_value(parameters);
        BOOST_TEST(value == cost.value(parameters));

        // One row changes on the way forward.
        constexpr std::size_t chosen = 3;
        const auto cursor = cost.sweep_cursor(false);
        cursor->start(detail::Direction::backward, parameters);
        for (std::size_t r = parameters.size(); r-- > 0;) cursor->skip({r, parameters[r]}, true);
        cursor->start(detail::Direction::forward, parameters);
        for (std::size_t r = 0; r < chosen; ++r) cursor->skip({r, parameters[r]}, true);
        std::vector<double> on_row(2);
        cursor->differentiate({chosen, parameters[chosen]}, on_row);
        for (const std::size_t m : {0, 1}) BOOST_TEST(std::abs(on_row[m] - gradient[chosen][m]) < 1e-8);
        Fields changed = parameters;
        changed[chosen] = direction[chosen];
        const double gain = cursor->attempt({chosen, changed[chosen]});
        cursor->commit({chosen, changed[chosen]});
        for (std::size_t r = chosen + 1; r < parameters.size(); ++r) cursor->skip({r, parameters[r]}, false);
        const double reached = cursor->finish();
        BOOST_TEST(std::abs(reached - cost.value(changed)) < 1e-11);
        BOOST_TEST(gain <= reached - value + 1e-11);
        if (cost.merit().logarithmic()) BOOST_TEST(std::abs(gain - (reached - value)) < 1e-11);
      }
  }
}

BOOST_AUTO_TEST_CASE(an_optimizer_gains_tells_its_true_value_and_resumes_to_the_bit) {
  const Toy toy(5, 2);
  std::vector<Options> forms = every_method();
  for (std::size_t i = 0; i < detail::step_rule_names.size(); ++i)
    forms.push_back({.method = Method::sequential, .step = static_cast<Step>(i)});
  for (Options options : forms) BOOST_TEST_CONTEXT("method " << int(options.method) << ", step " << int(options.step)) {
      const Toy::Case& c = toy.cases().front();
      options.max_iterations = 4;
      const Result whole = optimize(toy.problem(c.objective), options);
      BOOST_TEST(std::abs(whole.value - toy.value(c, whole.pulse.fields)) < 1e-10);
      BOOST_TEST(detail::score_of(whole, options) > detail::score_of(whole.history.front(), options) + 1e-3);
      for (const Iteration& row : whole.history) BOOST_TEST(row.columns.size() == whole.history_columns.size());
      options.max_iterations = 2;
      options.resume = optimize(toy.problem(c.objective), options).checkpoint;
      options.max_iterations = 4;
      BOOST_TEST((optimize(toy.problem(c.objective), options).pulse.fields == whole.pulse.fields));
    }
}

BOOST_AUTO_TEST_SUITE_END()
