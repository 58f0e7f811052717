#include <boost/test/unit_test.hpp>
#include <numbers>
#include <numeric>

#include "ketsweep/ketsweep.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/normal_equations.hpp"
#include "linalg/real_vectors.hpp"
#include "optimize/power_norm.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/methods.hpp"
#include "support/pipeline.hpp"
#include "support/ranks.hpp"
#include "support/sampler.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(gauss_newton_test)

namespace {

/// A random system with two controls, whose targets are what a hidden pulse does. So the error can reach zero.
class Planted {
 public:
  enum Kind { whole, whole_fixed, subspace, subspace_fixed, state, state_fixed, sum, kinds };
  static constexpr Time time{4, 24};

  Planted(std::uint64_t seed, std::size_t size, bool real) : sampler_(seed), size_(size) {
    for (int part = 0; part < 3; ++part) {
      Dense& h = parts_.emplace_back(sampler_.hermitian(size));
      for (std::size_t i = 0; real && i < size * size; ++i) h(i / size, i % size).imag(0);
    }
    // Straight lines, which splines can follow.
    const std::array ends{sampler_.complex(), sampler_.complex()};
    for (int k = 0; k < time.slices; ++k) {
      const Complex fields = 0.6 * (ends[0] + (ends[1] - ends[0]) * ((k + 0.5) / time.slices));
      hidden.push_back({fields.real(), fields.imag()});
    }
  }

  [[nodiscard]] Dense unitary(const Fields& fields) const {
    Dense u = Dense::identity(size_);
    for (const auto& row : fields)
      u = evolution(parts_[0] + row[0] * parts_[1] + row[1] * parts_[2], time.duration / time.slices) * u;
    return u;
  }

  /// From plain matrices.
  [[nodiscard]] double error(Kind kind, const Fields& fields) const {
    if (kind == sum) return 2 * error(subspace, fields) + 0.5 * error(state, fields);
    const Dense reached = unitary(fields);
    const Dense target = unitary(hidden);
    const std::size_t count = kind <= whole_fixed ? size_ : kind <= subspace_fixed ? 2 : 1;
    Complex z;
    for (std::size_t j = 0; j < count; ++j) z += overlap(target * start(j), reached * start(j));
    z /= static_cast<double>(count);
    return 1 - (kind == state ? std::norm(z) : kind == whole || kind == subspace ? std::abs(z) : z.real());
  }

  [[nodiscard]] Problem problem(Kind kind) const {
    return {{Dimension{size_},
             matrix_of(parts_[0]),
             {{"a", matrix_of(parts_[1]), random(0.5)}, {"b", matrix_of(parts_[2]), random(0.5)}}},
            time,
            objective(kind)};
  }

  Fields hidden;

 private:
  /// An orthonormal basis of eigenvectors of the hidden gate, so that each of its subspaces is kept.
  [[nodiscard]] Column start(std::size_t j) const {
    const Dense u = unitary(hidden);
    detail::DenseMatrix hermitian(size_, size_, true);
    for (std::size_t i = 0; i < size_ * size_; ++i)
      hermitian.set(i % size_, i / size_, u(i % size_, i / size_) + std::conj(u(i / size_, i % size_)));
    const detail::DenseMatrix vectors = detail::diagonalize(hermitian).vectors;
    Column column;
    for (std::size_t i = 0; i < size_; ++i) column.push_back(vectors(i, j));
    return column;
  }

  [[nodiscard]] Objective objective(Kind kind) const {
    if (kind == sum) return 2 * objective(subspace) + 0.5 * objective(state);
    const Phase phase = kind % 2 == 0 ? Phase::free : Phase::fixed;
    const Dense u = unitary(hidden);
    if (kind <= whole_fixed) return gate({matrix_of(u)}, phase);
    if (kind >= state) return state_transfer(amplitudes(start(0)), amplitudes(u * start(0)), phase);
    const Dense block{{overlap(start(0), u * start(0)), 0}, {0, overlap(start(1), u * start(1))}};
    return gate({matrix_of(block)}, {amplitudes(start(0)), amplitudes(start(1))}, phase);
  }

  Sampler sampler_;
  std::size_t size_;
  std::vector<Dense> parts_;
};

/// A Fourier transform on an Ising chain with X and Y on every spin.
Problem fourier_chain(int spins, Time time) {
  return {{Spins{spins},
           Pattern{"ZZ", On::chain, Complex(0.7)},
           {{"x", Pattern{"X"}, random(1), true}, {"y", Pattern{"Y"}, random(1), true}}},
          time,
          gate({"qft"})};
}

/// An error that is only in part a sum of squares: with a cost, a dissipator, both of them, or a loss.
Problem with_a_rest(int variant) {
  Problem problem = Planted(variant, 3, false).problem(variant == 1 ? Planted::subspace : Planted::state);
  if (variant % 2 == 0) problem.objective = problem.objective - 1e-3 * power() - 1e-5 * slew();
  const Matrix decay{{0, 0.05, 0}, {0, 0, 0.07}, {0, 0, 0}};
  if (variant == 1 || variant == 2) problem.system.dissipators = {{decay, {1.0}}};
  if (variant == 3) problem.system.loss = Matrix{{0, 0, 0}, {0, 0.002, 0}, {0, 0, 0.01}};
  return problem;
}

std::size_t gauss_newton_rows(const Result& result) {
  return std::ranges::count_if(result.history, [](const Iteration& row) { return row.columns.back() > 0; });
}

/// For two controls.
void check_ascent(detail::Pipeline& pipeline, const Fields& parameters) {
  const detail::Linearization& linear = pipeline.least_squares()->linearize(parameters);
  const std::vector<double> ascent = detail::times_vector(linear.jacobian, linear.residuals, true);
  for (std::size_t i = 0; i < ascent.size(); i += 5) {
    const auto at = [&](double change) {
      Fields moved = parameters;
      moved[i / 2][i % 2] += change;
      return pipeline.value(moved);
    };
    BOOST_TEST(std::abs(linear.weight * ascent[i] - (at(1e-5) - at(-1e-5)) / 2e-5) < 1e-8);
  }
}

}  // namespace

// Where the error is zero, a change p of the pulse makes it weight·‖J·p‖²/2.
BOOST_AUTO_TEST_CASE(the_jacobian_gives_the_curvature_at_a_solution) {
  for (int kind = 0; kind < Planted::kinds; ++kind) {
    const Planted planted(kind, 3 + kind % 3, kind % 4 == 1);
    Assembled built(planted.problem(Planted::Kind(kind)), {.method = Method::gauss_newton});
    const detail::Linearization& model = built.pipeline.least_squares()->linearize(planted.hidden);
    Sampler sampler(1);
    std::vector<double> change;
    std::array sides{planted.hidden, planted.hidden};
    for (std::size_t i = 0; i < 2 * planted.hidden.size(); ++i) {
      sides[0][i / 2][i % 2] += change.emplace_back(1e-3 * sampler.real());
      sides[1][i / 2][i % 2] -= change.back();
    }
    const std::vector<double> image = detail::times_vector(model.jacobian, change, false);
    const double errors = planted.error(Planted::Kind(kind), sides[0]) + planted.error(Planted::Kind(kind), sides[1]);
    const double foretold = model.weight * std::inner_product(image.begin(), image.end(), image.begin(), 0.0);
    BOOST_TEST(std::abs(foretold / errors - 1) < 1e-5, "kind " << kind << ": " << foretold << ", not " << errors);
  }
}

BOOST_AUTO_TEST_CASE(the_jacobian_gives_the_gradient_on_unequal_steps_and_on_whole_periods) {
  for (const bool has_carrier : {false, true}) {
    Problem problem = Planted(1, 3, false).problem(Planted::sum);
    if (has_carrier) {
      problem.system.drives = {{matrix_of(Sampler(2).hermitian(3)), "40 * a * cos(260 * t + b)"}};
      problem.ensemble = {{.scale = {{"a", {0.8, 1.1}}}}};
    } else {
      problem.system.controls[0].filter = Lowpass{0.01};
    }
    Assembled built(problem, {.method = Method::gauss_newton});
    BOOST_TEST(built.pipeline.rung().kind->name == (has_carrier ? "floquet" : "dense"));
    BOOST_TEST(!built.pipeline.model().grid->has_equal_steps());
    check_ascent(built.pipeline, built.pipeline.plan().first_parameters);
  }
}

BOOST_AUTO_TEST_CASE(the_jacobian_gives_the_gradient_with_ensembles_splines_and_no_cache) {
  for (int kind = 0; kind < Planted::kinds; ++kind) {
    Problem problem = Planted(kind, 3, kind % 3 == 0).problem(Planted::Kind(kind));
    problem.ensemble = {{.scale = {{"a", {0.8, 1.1}}}},
                        {.weight = 3, .shifts = {{matrix_of(Sampler(1).hermitian(3)), {0.2}}}}};
    problem.system.controls[0].shape = flattop(1);
    if (kind % 2 == 0) problem.system.controls[0].basis = Spline{6};
    // The memory is cut behind the planner's back, so that the eigenbases of only a few slices are kept.
    detail::Model model(problem);
    const detail::Warn quiet = [](const auto&) {};
    detail::Plan plan = make_plan(model, {.method = Method::gauss_newton}, detail::Task::optimization, nullptr, quiet);
    model.memory = 20e3 * kind;
    const Fields parameters = plan.first_parameters;
    detail::Pipeline pipeline(std::move(plan), quiet, [](auto) {});
    BOOST_TEST_CONTEXT("kind " << kind) check_ascent(pipeline, parameters);
  }
}

BOOST_AUTO_TEST_CASE(planted_problems_reach_twelve_digits_within_their_constraints) {
  for (int seed = 0; seed < 4 * Planted::kinds; ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      const auto kind = Planted::Kind(seed % Planted::kinds);
      const Planted planted(seed, 3, seed % 5 == 0);
      Problem problem = planted.problem(kind);
      for (Control& control : problem.system.controls) {
        if (seed % 4 == 1) control.bounds = Interval{-0.9, 0.9};
        if (seed % 4 == 2) control.basis = Spline{12};
        if (seed % 4 == 3) control.shape = flattop(0.5);
      }
      if (seed % 4 == 3) problem.bounds = {{{"a", "b"}, 1.2}};
      const Method method = seed % 3 == 0 ? Method::automatic : Method::gauss_newton;
      const Result result = optimize(problem, {.method = method, .target_error = 1e-12, .max_iterations = 80});
      BOOST_TEST((result.stop == Stop::target), result.error);
      BOOST_TEST(planted.error(kind, result.pulse.fields) < 2e-12);
      for (const auto& row : result.pulse.fields) {
        if (seed % 4 == 1) BOOST_TEST(std::max(std::abs(row[0]), std::abs(row[1])) <= 0.9);
        if (seed % 4 == 3) BOOST_TEST(std::hypot(row[0], row[1]) <= 1.2);
      }
    }
}

// A rotation by 2·f·T = 1 at most takes |0> to a fidelity of sin²(1/2).
BOOST_AUTO_TEST_CASE(an_error_that_cannot_reach_zero_ends_on_the_bounds) {
  Problem problem{{Spins{1}, {}, {{"x", "X0", 0.1}, {"y", "Y0", random(0.2)}}},
                  {1, 10},
                  state_transfer(ket("0"), ket("1")),
                  {{{"x", "y"}, 0.5}}};
  for (const Method method : {Method::gauss_newton, Method::automatic}) {
    const Result result = optimize(problem, {.method = method});
    BOOST_TEST(std::abs(result.value - std::pow(std::sin(0.5), 2)) < 1e-7);
    BOOST_TEST((result.stop == Stop::stationary || result.stop == Stop::stalled));
  }
}

// Four spins have equations that are solved in single precision, and shared among the threads.
BOOST_AUTO_TEST_CASE(a_run_has_the_same_bits_when_it_is_resumed_or_on_more_threads) {
  const Problem problem = fourier_chain(4, {14, 60});
  for (const Method method : {Method::gauss_newton, Method::automatic}) {
    Options options{.method = method, .target_error = 1e-12, .max_iterations = 50, .threads = 1};
    const Result whole = optimize(problem, options);
    BOOST_TEST((whole.stop == Stop::target), whole.error);
    options.threads = 3;
    for (const int iterations : {3, whole.iterations / 2, whole.iterations - 1, whole.iterations}) {
      options.max_iterations = iterations;
      const Result part = optimize(problem, options);
      BOOST_TEST(part.value == whole.history.at(iterations).value);
      options.resume = part.checkpoint;
    }
  }
}

BOOST_AUTO_TEST_CASE(beside_costs_and_under_relaxation_the_model_has_the_true_slope) {
  for (int variant = 0; variant < 4; ++variant) BOOST_TEST_CONTEXT("variant " << variant) {
      const Problem problem = with_a_rest(variant);
      Assembled built(problem, {.method = Method::gauss_newton});
      const Fields parameters = built.pipeline.plan().first_parameters;
      const detail::Linearization& linear = built.pipeline.least_squares()->linearize(parameters);
      const std::vector<double> ascent = detail::times_vector(linear.jacobian, linear.residuals, true);
      for (std::size_t i = 0; i < ascent.size(); i += 7) {
        const auto at = [&](double change) {
          Fields moved = parameters;
          moved[i / 2][i % 2] += change;
          return built.pipeline.value(moved);
        };
        BOOST_TEST(std::abs(linear.weight * (ascent[i] + linear.rest[i]) - (at(1e-4) - at(-1e-4)) / 2e-4) < 1e-6);
      }
    }
}

// A flip takes the area π/2, and a constant field has the least power for it. With the angle θ = f·T the value is
// sin²θ − w·θ²/T, which is largest where sin 2θ = 2w·θ/T.
BOOST_AUTO_TEST_CASE(a_cost_on_the_power_leaves_the_constant_field_that_balances_it) {
  constexpr double angle = 1.5;
  const double weight = std::sin(2 * angle) / angle;
  const Problem problem{
      {Spins{1}, {}, {{"x", "X0", ramp(0.1, 0.9)}}}, {2, 12}, state_transfer(ket("0"), ket("1")) - weight * power()};
  const Result result = optimize(problem, {.method = Method::gauss_newton, .max_iterations = 25});
  BOOST_TEST(std::abs(result.value - (std::pow(std::sin(angle), 2) - weight * angle * angle / 2)) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_run_with_a_rest_has_the_same_bits_when_it_is_resumed_or_on_more_threads) {
  for (int variant = 0; variant < 4; ++variant) BOOST_TEST_CONTEXT("variant " << variant) {
      Options options{.max_iterations = 14, .threads = 1};
      if (variant % 2 == 1) options.draft = true;
      const Result whole = optimize(with_a_rest(variant), options);
      BOOST_TEST(whole.method == "lbfgs+gauss-newton");
      options.threads = 3;
      for (const int iterations : {7, 9, 14}) {
        options.max_iterations = iterations;
        const Result part = optimize(with_a_rest(variant), options);
        BOOST_TEST(part.history.back().value == whole.history.at(iterations).value);
        options.resume = part.checkpoint;
      }
    }
}

// Where the residuals are linear in the parameters, the model is the p-norm to second order.
BOOST_AUTO_TEST_CASE(stretched_moves_have_the_curvature_of_the_norm_of_the_errors) {
  constexpr std::size_t blocks = 4;
  constexpr std::size_t length = 3;
  constexpr double exponent = 16;
  Sampler sampler(3);
  std::vector<double> residuals(blocks * length);
  std::vector<double> move(residuals.size());
  for (std::size_t i = 0; i < move.size(); ++i) {
    residuals[i] = 1 + 0.1 * sampler.real();
    move[i] = sampler.real();
  }
  const auto error_at = [&](std::size_t block, double distance) {
    double error = 0;
    for (std::size_t i = block * length; i < (block + 1) * length; ++i)
      error += std::pow(residuals[i] - distance * move[i], 2) / 2;
    return error;
  };
  const auto norm_at = [&](double distance) {
    double sum = 0;
    for (std::size_t block = 0; block < blocks; ++block) sum += std::pow(error_at(block, distance), exponent);
    return std::pow(sum, 1 / exponent);
  };
  std::vector<double> weighted = residuals;
  std::vector<double> image = move;
  for (std::size_t i = 0; i < move.size(); ++i) {
    const double root_of_slope = std::pow(error_at(i / length, 0) / norm_at(0), (exponent - 1) / 2);
    weighted[i] *= root_of_slope;
    image[i] *= root_of_slope;
  }
  detail::PowerNorm(weighted, blocks, exponent).stretch(image);
  constexpr double step = 1e-4;
  BOOST_TEST(std::abs(detail::inner(weighted, image) - (norm_at(-step) - norm_at(step)) / (2 * step)) < 1e-5);
  BOOST_TEST(std::abs(detail::inner(image, image) - (norm_at(-step) - 2 * norm_at(0) + norm_at(step)) / (step * step)) <
             1e-4);
}

// One constant field turns the members by 0.8·θ, θ and 1.1·θ, so the outer two are off by as much at θ = π/1.9.
BOOST_AUTO_TEST_CASE(the_worst_member_ends_level_with_the_next) {
  Problem problem{{Spins{1}, {}, {{"x", "X0", 1.2}}}, {1, 4}, state_transfer(ket("0"), ket("1"))};
  problem.ensemble = {{.scale = {{"x", {0.8, 1, 1.1}}}}};
  Options options{.method = Method::gauss_newton,
                  .target_error = 1.001 * std::pow(std::cos(0.8 * std::numbers::pi / 1.9), 2)};
  options.robust = Robust::worst;
  const Result result = optimize(problem, options);
  BOOST_TEST((result.stop == Stop::target), result.error);
  BOOST_TEST(std::abs(result.error / *options.target_error - 1) < 2e-3);
}

BOOST_AUTO_TEST_CASE(ranks_share_the_members) {
  Problem problem = fourier_chain(1, {6, 30});
  problem.system.drift = "0.2 Z0";
  problem.ensemble = {{.scale = {{"x0", {0.9, 1, 1.1}}}}};
  const Options options{.method = Method::gauss_newton, .max_iterations = 4, .threads = 1};
  const Result alone = optimize(problem, options);
  std::array<Fields, 2> pulses;
  on_ranks(2, [&](Ranks& ranks) {
    Options own = options;
    own.ranks = &ranks;
    pulses.at(ranks.number()) = optimize(problem, own).pulse.fields;
  });
  BOOST_TEST((pulses[0] == pulses[1]));
  BOOST_TEST(relative_difference(pulses[0], alone.pulse.fields) < 1e-9);
}

BOOST_AUTO_TEST_CASE(auto_takes_gauss_newton_where_it_pays) {
  const Problem problem = fourier_chain(3, {10, 40});
  const Result mixed = optimize(problem, {.target_error = 1e-10});
  BOOST_TEST(mixed.method == "lbfgs+gauss-newton");
  BOOST_TEST(4 * mixed.iterations < optimize(problem, {.method = Method::lbfgs, .target_error = 1e-10}).iterations);

  // Too short a time: the error levels off, and most iterations are those of L-BFGS.
  const Result hopeless = optimize(fourier_chain(3, {1, 20}), {.max_iterations = 200});
  BOOST_TEST(hopeless.error > 0.01);
  BOOST_TEST(gauss_newton_rows(hopeless) < 30);

  const auto reason_against = [](const Problem& other) {
    const Info about = info(other);
    return about.method == "lbfgs" ? about.method_reason : "";
  };
  Problem observed = problem;
  observed.objective = observable(ket("000"), "Z0");
  BOOST_TEST(reason_against(observed).find("no sum of squares") != std::string::npos);
  BOOST_TEST(reason_against(ising_ring(20, {1, 5}, 1.0)).find("dense path") != std::string::npos);
  Problem lossy = fourier_chain(8, {4, 20});
  lossy.objective = state_transfer(ket("00000000"), ket("11111111"));
  lossy.system.loss = "0.01 N0";
  BOOST_TEST(reason_against(lossy).find("estimated to cost") != std::string::npos);
  BOOST_TEST(reason_against(fourier_chain(8, {100, 8000})).find("Gauss-Newton") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(the_sparse_path_borrows_a_jacobian_for_a_tight_target) {
  Problem problem = fourier_chain(5, {8, 80});
  problem.system.drift = "Z0 Z1 + Z1 Z2 + Z2 Z3 + Z3 Z4 + 0.3 Z0";
  problem.objective = state_transfer(ket("00000"), ket("00000") + ket("11111"));
  BOOST_TEST(info(problem, {.target_error = 1e-4}).method == "lbfgs");
  Options options{.target_error = 1e-12, .max_iterations = 80};
  const Result whole = optimize(problem, options);
  BOOST_TEST((whole.path == "sparse" && whole.stop == Stop::target && gauss_newton_rows(whole) > 0));
  BOOST_TEST(evaluate(problem, whole.pulse, {.path = Path::dense}).error < 2e-12);
  options.max_iterations = whole.iterations - 2;
  options.resume = optimize(problem, options).checkpoint;
  options.max_iterations = whole.iterations;
  BOOST_TEST((optimize(problem, options).pulse.fields == whole.pulse.fields));
}

BOOST_AUTO_TEST_CASE(what_gauss_newton_cannot_do_is_refused) {
  const auto refused = [](const Objective& objective, Options options, std::string_view fragment) {
    Problem problem = fourier_chain(2, {1, 4});
    problem.objective = objective;
    options.method = Method::gauss_newton;
    return refuses([&] { optimize(problem, options); }, fragment);
  };
  const Objective cnot = gate({"cnot"});
  BOOST_TEST(refused(observable(ket("00"), "Z0"), {}, "\"observable\""));
  BOOST_TEST(refused(throughout(cnot), {}, "throughout the pulse"));
  BOOST_TEST(refused(cnot - state_transfer(ket("00"), ket("11")), {}, "negative weight"));
  BOOST_TEST(refused(cnot, {.path = Path::sparse}, "dense path"));
  BOOST_TEST(refused(cnot, {.draft = true}, "exact model"));
  BOOST_CHECK_THROW(optimize(fourier_chain(10, {100, 8000}), {.method = Method::gauss_newton}), TooLarge);
}

BOOST_AUTO_TEST_SUITE_END()
