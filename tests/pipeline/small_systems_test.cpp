// The engines that take small systems side by side, against plain matrices and against the engines for any size.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "engines/kinds.hpp"
#include "ketsweep/ketsweep.hpp"
#include "pipeline/pipeline.hpp"
#include "planning/planner.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(small_systems_test)

namespace {

/// A problem's pipeline on the exact engine of this name.
struct OnEngine {
  OnEngine(const Problem& problem, std::string_view name, Method method = Method::lbfgs)
      : model(problem),
        pipeline(
            plan_on(name, {.method = method, .tolerance = 1e-13, .draft = false}), [](const auto&) {}, [](auto) {}) {}

  [[nodiscard]] const Fields& guess() const { return pipeline.plan().first_parameters; }
  double value() { return pipeline.value(guess()); }
  Fields slopes() {
    Fields gradient;
    pipeline.gradient(guess(), gradient);
    return gradient;
  }

  detail::Model model;
  detail::Pipeline pipeline;

 private:
  detail::Plan plan_on(std::string_view name, const Options& options) const {
    detail::Plan plan = make_plan(model, options, detail::Task::optimization, nullptr, [](const auto&) {});
    const auto offered = detail::offers_for({model, options, detail::Task::optimization}).rungs;
    const auto rung = std::ranges::find(offered, name, [](const detail::Rung& one) { return one.kind->name; });
    BOOST_TEST_REQUIRE((rung != offered.end()), name);
    plan.rungs.back().kind = rung->kind;
    plan.rungs.back().engine = rung->engine;
    return plan;
  }
};

/// Random operators for two controls and a shift, with members that do not fill their last register.
struct RandomEnsemble {
  static constexpr int slices = 7;
  static constexpr std::array scales{0.8, 1.0, 1.3};
  static constexpr std::array shifts{-0.6, 0.0, 0.9};

  RandomEnsemble(std::size_t levels, double length)
      : sampler(levels),
        size(levels),
        duration(length),
        parts{sampler.hermitian(size), sampler.hermitian(size), sampler.hermitian(size), sampler.hermitian(size)},
        from(sampler.state(size)),
        to(sampler.state(size)),
        target(evolution(sampler.hermitian(size), 1)) {}

  [[nodiscard]] Problem problem() const {
    Problem problem{{Dimension{size},
                     matrix_of(parts[0]),
                     {{"a", matrix_of(parts[1]), random(1)}, {"b", matrix_of(parts[2]), random(1)}}},
                    {duration, slices},
                    state_transfer(amplitudes(from), amplitudes(to)) + 0.5 * gate({matrix_of(target)}, Phase::fixed)};
    problem.ensemble = {{.scale = {{"a", {scales.begin(), scales.end()}}},
                         .shifts = {{matrix_of(parts[3]), {shifts.begin(), shifts.end()}}}}};
    return problem;
  }

  [[nodiscard]] double truth(const Fields& fields) const {
    double sum = 0;
    for (const double scale : scales) {
      for (const double shift : shifts) {
        Dense u = Dense::identity(size);
        for (const auto& row : fields)
          u = evolution(parts[0] + scale * row[0] * parts[1] + row[1] * parts[2] + shift * parts[3],
                        duration / slices) *
              u;
        sum += std::norm(overlap(to, u * from)) +
               0.5 * overlap(target.entries(), u.entries()).real() / static_cast<double>(size);
      }
    }
    return sum / (scales.size() * shifts.size());
  }

  Sampler sampler;
  std::size_t size;
  double duration;
  std::array<Dense, 4> parts;
  Column from;
  Column to;
  Dense target;
};

void check_lanes_against_dense(const Problem& problem, Method method = Method::gauss_newton) {
  OnEngine lanes(problem, "lanes", method);
  OnEngine dense(problem, "dense", method);
  BOOST_TEST(std::abs(lanes.value() - dense.value()) < 1e-12);
  BOOST_TEST(relative_difference(lanes.slopes(), dense.slopes()) < 1e-11);
  if (method != Method::gauss_newton) return;
  // The two may choose other bases for the rest of the space, which leaves the length of each column.
  const auto lengths_of = [](OnEngine& built) {
    const detail::Linearization& linear = built.pipeline.least_squares()->linearize(built.guess());
    Fields lengths{std::vector<double>(linear.jacobian.size() / linear.residuals.size()), {}};
    lengths[1] = lengths[0];
    for (std::size_t i = 0; i < linear.jacobian.size(); ++i) {
      const std::size_t height = linear.residuals.size();
      lengths[0][i / height] += linear.jacobian[i] * linear.jacobian[i];
      lengths[1][i / height] += linear.jacobian[i] * linear.residuals[i % height];
    }
    return lengths;
  };
  BOOST_TEST(relative_difference(lengths_of(lanes), lengths_of(dense)) < 1e-10);
}

}  // namespace

BOOST_AUTO_TEST_CASE(lanes_agree_with_plain_matrices_on_short_and_long_steps) {
  on_every_target([](const char* name) {
    for (std::size_t levels = 2; levels <= 6; ++levels) {
      for (const double duration : {0.01, 2.0, 150.0}) BOOST_TEST_CONTEXT(name << ", " << levels << ", " << duration) {
          const RandomEnsemble ensemble(levels, duration);
          OnEngine lanes(ensemble.problem(), "lanes");
          BOOST_TEST(std::abs(lanes.value() - ensemble.truth(lanes.guess())) < 1e-14 * (10 + duration));
          check_lanes_against_dense(ensemble.problem());
        }
    }
  });
}

BOOST_AUTO_TEST_CASE(lanes_need_no_gap_between_levels) {
  Problem problem{{Spins{2}, {}, {{"x", "X0", 0.0}, {"y", "Y0 Y1", ramp(0, 3)}}}, {2, 6}, gate({"cnot"})};
  problem.ensemble = {{.shifts = {{"Z0 Z1", {0, 1e-9, 0.4}}}}};
  check_lanes_against_dense(problem);
}

BOOST_AUTO_TEST_CASE(lanes_take_formulas_samples_of_noise_and_observables) {
  const Problem plain = RandomEnsemble(3, 2).problem();
  Problem driven = plain;
  driven.system.drives = {{matrix_of(Sampler(1).hermitian(3)), "a * b * cos(3 * t)"}};
  check_lanes_against_dense(driven);

  Problem observed = plain;
  observed.objective = observable(amplitudes(Sampler(2).state(3)), matrix_of(Sampler(3).hermitian(3)));
  check_lanes_against_dense(observed, Method::lbfgs);

  Problem noisy{{Spins{1}, {}, {{"x", "X0", random(1)}}}, {2, 6}, gate({"x"})};
  noisy.ensemble = {{.scale = {{"x", {0.9, 1.1}}}}};
  noisy.noise = {{"Z0", "0.01", {0.1, 1}}};
  detail::Draws draws;
  draws.samples_noise = true;
  const detail::Model model(noisy, {}, draws);
  std::array<Fields, 2> slopes;
  for (const Path path : {Path::dense, Path::sparse}) {
    const auto quiet = [](const auto&) {};
    detail::Pipeline pipeline(make_plan(model, {.path = path}, detail::Task::gradient, nullptr, quiet), quiet,
                              [](auto) {});
    BOOST_TEST((pipeline.rung().kind->name == "lanes") == (path == Path::dense));
    pipeline.pulse_gradient(pipeline.plan().start, slopes[path == Path::dense ? 0 : 1]);
  }
  BOOST_TEST(relative_difference(slopes[0], slopes[1]) < 1e-7);
}

BOOST_AUTO_TEST_CASE(sweeps_and_running_terms_do_without_lanes) {
  Problem problem = RandomEnsemble(2, 2).problem();
  BOOST_TEST(info(problem).rungs.back().engine == "lanes");
  BOOST_TEST(info(problem, {.method = Method::sequential}).rungs.back().engine == "dense");
  problem.objective = throughout(state_transfer(amplitudes({1, 0}), amplitudes({0, 1})));
  BOOST_TEST(info(problem).rungs.back().engine == "dense");
}

BOOST_AUTO_TEST_CASE(a_run_in_lanes_has_the_same_bits_when_it_is_resumed_or_on_more_threads) {
  Problem problem = RandomEnsemble(3, 6).problem();
  problem.time.slices = 100;
  problem.ensemble.front().scale["b"] = {0.9, 0.95, 1, 1.05, 1.1};
  for (const Robust robust : {Robust::mean, Robust::worst}) {
    Options options{.max_iterations = 40, .threads = 1, .robust = robust};
    const Result whole = optimize(problem, options);
    options.threads = 3;
    for (const int iterations : {3, 8, 33, 40}) {
      options.max_iterations = iterations;
      const Result part = optimize(problem, options);
      BOOST_TEST(part.history.back().value == whole.history.at(iterations).value);
      options.resume = part.checkpoint;
    }
  }
}

// A state and gates on 2 to 4 levels fill panels of several widths.
BOOST_AUTO_TEST_CASE(the_stored_superoperator_agrees_with_the_other_engines) {
  on_every_target([](const char* name) {
    for (std::size_t levels = 2; levels <= 4; ++levels) BOOST_TEST_CONTEXT(name << ", " << levels) {
        Problem problem = RandomEnsemble(levels, 3).problem();
        problem.ensemble.front().scale.clear();
        Sampler sampler(levels);
        problem.objective = state_transfer(amplitudes(sampler.state(levels)), amplitudes(sampler.state(levels))) +
                            gate({matrix_of(evolution(sampler.hermitian(levels), 1))});
        problem.system.dissipators = {{matrix_of(sampler.hermitian(levels) * sampler.hermitian(levels)), {0.03}},
                                      {.op = matrix_of(sampler.hermitian(levels)), .formula = "0.1 * a^2"}};
        problem.time.substeps = 1;
        OnEngine stored(problem, "superoperator");
        OnEngine series(problem, "damped series");
        BOOST_TEST(std::abs(stored.value() - series.value()) < 1e-12);
        BOOST_TEST(relative_difference(stored.slopes(), series.slopes()) < 1e-11);
      }
  });
}

BOOST_AUTO_TEST_SUITE_END()
