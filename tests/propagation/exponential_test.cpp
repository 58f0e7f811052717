#include "engines/series/exponential.hpp"

#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <functional>
#include <limits>

#include "engines/series/chebyshev.hpp"
#include "engines/series/sparse_propagator.hpp"
#include "ketsweep/errors.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(exponential_test)

/// A propagator for drift + field·control.
struct Rig {
  Rig(Propagator kind, const Space& space, const Operator& drift, const Operator& control = {}, double field = 0)
      : parts{resolve(drift, space), resolve(control, space)},
        generator(parts, {extent_of(parts[0], space), extent_of(parts[1], space)}, space, workspace),
        exponential(make_exponential(kind, generator, workspace)) {
    generator.set_fields(std::array{field});
  }

  /// In place.
  [[nodiscard]] Column evolved(const Column& start, double time, double tolerance = 1e-12) const {
    Vector x = vector_of(start);
    exponential->propagate(x, std::array{Sample{time, &x}}, tolerance);
    return column_of(x);
  }

  std::array<HermitianOperator, 2> parts;
  Workspace workspace;
  Generator generator;
  std::unique_ptr<Exponential> exponential;
};

void with_each_kind(const std::function<void(Propagator)>& check) {
  for (const auto& [kind, name] : {std::pair{Propagator::chebyshev, "chebyshev"},
                                   {Propagator::krylov, "krylov"},
                                   {Propagator::taylor, "taylor"}}) {
    BOOST_TEST_INFO_SCOPE(name);
    check(kind);
  }
}

/// Samples at these fractions of `time`, each with a factor, and the last in place.
void check_samples(const Rig& rig, const Dense& hamiltonian, const Column& start, double time, double tolerance) {
  BOOST_TEST_INFO_SCOPE("time " << time << ", tolerance " << tolerance);
  constexpr std::array fractions{0.0, 0.07, 0.5, 0.5, 0.93, 1.0};
  std::array<Vector, fractions.size()> outputs;
  std::vector<Sample> samples;
  for (std::size_t j = 0; j < fractions.size(); ++j) {
    outputs[j] = vector_of(Column(start.size(), std::numeric_limits<double>::quiet_NaN()));
    samples.push_back({fractions[j] * time, &outputs[j], std::polar(1.0, static_cast<double>(j))});
  }
  outputs.back() = vector_of(start);
  rig.exponential->propagate(outputs.back(), samples, tolerance);
  const double rounding = 2e-15 * (1 + length(hamiltonian.entries()) * std::abs(time));
  for (const Sample& sample : samples) {
    const Column expected = sample.factor * (evolution(hamiltonian, sample.time) * start);
    BOOST_TEST(separation(sample.out->span(), expected) <= (tolerance + rounding) * length(start));
  }
}

/// Four spins with a random drift and control.
struct RandomSystem {
  Sampler sampler{1};
  Space space = Space::of_spins(4);
  SpinOperator drift = sampler.hamiltonian(4, 12) + 3.0 * identity();
  SpinOperator control = sampler.hamiltonian(4, 4);
  Dense hamiltonian = dense_of(drift - 0.8 * control, 4);
  Column start = 5.0 * sampler.state(16);
};

BOOST_AUTO_TEST_CASE(the_bessel_sequence_matches_the_standard_library) {
  for (const double x : {0.0, 1e-12, 1e-9, 1e-3, 2.404825557695773, 30.0, 500.0}) {
    const auto bessel = bessel_sequence(x);
    for (std::size_t k = 0; k < bessel.size(); ++k)
      BOOST_TEST(std::abs(bessel[k] - std::cyl_bessel_j(static_cast<double>(k), x)) < 1e-12);
    BOOST_TEST(std::abs(std::cyl_bessel_j(static_cast<double>(bessel.size()), x)) < 1e-20);
  }
}

BOOST_FIXTURE_TEST_CASE(samples_match_the_dense_exponential_from_no_time_to_hundreds_of_radians, RandomSystem) {
  with_each_kind([&](Propagator kind) {
    const Rig rig(kind, space, drift, control, -0.8);
    for (const double time : {0.0, 1e-300, 1e-14, 1e-6, 0.1, -0.1, 2.0, -7.0, 200.0})
      check_samples(rig, hamiltonian, start, time, 1e-11);
    BOOST_TEST(rig.workspace.allocated() <= static_cast<std::size_t>(work_vectors(kind, 16, true)));
  });
}

BOOST_FIXTURE_TEST_CASE(every_tolerance_is_met_and_a_looser_one_costs_less, RandomSystem) {
  with_each_kind([&](Propagator kind) {
    std::vector<std::uint64_t> costs;
    for (const double tolerance : {1e-2, 1e-6, 1e-12, 1e-18}) {
      const Rig rig(kind, space, drift, control, -0.8);
      check_samples(rig, hamiltonian, start, 0.7, tolerance);
      costs.push_back(rig.generator.applications());
    }
    BOOST_TEST(std::is_sorted(costs.begin(), costs.end()));
    BOOST_TEST(costs.front() < costs.back());
  });
}

BOOST_FIXTURE_TEST_CASE(several_columns_evolve_together_and_the_input_is_kept, RandomSystem) {
  const Column columns = sampler.state(48);
  with_each_kind([&](Propagator kind) {
    const Rig rig(kind, space, drift, control, -0.8);
    const Vector x = vector_of(columns);
    Vector y(x.size());
    rig.exponential->propagate(x, std::array{Sample{9, &y}}, 1e-12);
    BOOST_TEST(separation(y.span(), evolution(hamiltonian, 9) * columns) < 2e-12);
    BOOST_TEST(separation(x.span(), columns) == 0);
  });
}

BOOST_FIXTURE_TEST_CASE(scaling_energy_against_time_changes_nothing, RandomSystem) {
  with_each_kind([&](Propagator kind) {
    const Rig plain(kind, space, drift, control, -0.8);
    const Column expected = plain.evolved(start, 1.5, 1e-8);
    for (const double scale : {1e-13, 1e9}) {
      const Rig scaled(kind, space, scale * drift, control, -0.8 * scale);
      BOOST_TEST(separation(scaled.evolved(start, 1.5 / scale, 1e-8), expected) < 1e-12);
      BOOST_TEST(scaled.generator.applications() == plain.generator.applications());
    }
  });
}

BOOST_FIXTURE_TEST_CASE(the_bounds_follow_the_fields, RandomSystem) {
  Rig rig(Propagator::automatic, space, drift, control);
  for (const double field : {0.0, 30.0, -30.0, 0.1}) {
    rig.generator.set_fields(std::array{field});
    const Dense dense = dense_of(drift + field * control, 4);
    const Generator& generator = rig.generator;
    BOOST_TEST(
        spectrum_within(dense, generator.centre() - generator.radius(), generator.centre() + generator.radius()));
    check_samples(rig, dense, start, 0.3, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(eigenvectors_trivial_operators_and_the_zero_vector_end_cleanly) {
  const Space space = Space::of_spins(3);
  const std::array ops{SpinOperator(), identity(), 1e6 * identity(), SpinOperator("X0 + X1 + X2"), SpinOperator("Z0")};
  with_each_kind([&](Propagator kind) {
    for (const SpinOperator& op : ops) {
      const Dense dense = dense_of(op, 3);
      for (const Operator& form : {Operator(op), Operator(matrix_of(dense)), Operator(matrix_free_of(dense))}) {
        BOOST_TEST_INFO_SCOPE("operator " << &op - ops.data() << ", form " << form.summands().front().form.index());
        const Rig rig(kind, space, form);
        for (const Column& start : {product_state("+++"), product_state("0r-"), Column(8)}) {
          check_samples(rig, dense, start, 0, 1e-12);
          check_samples(rig, dense, start, 3, 1e-12);
          check_samples(rig, dense, start, -40, 1e-18);
        }
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(any_dimension_works_with_matrices) {
  Sampler sampler(2);
  for (const std::size_t size : {1, 2, 3, 37}) {
    const Dense dense = sampler.hermitian(size);
    const Column start = sampler.state(size);
    with_each_kind([&](Propagator kind) {
      check_samples(Rig(kind, Space(System{.size = Dimension{size}}), matrix_of(dense)), dense, start, 11, 1e-14);
    });
  }
}

BOOST_FIXTURE_TEST_CASE(wrong_bounds_from_the_caller_are_recovered_from, RandomSystem) {
  with_each_kind([&](Propagator kind) {
    for (const Interval bounds : {Interval{0, 0}, {1, 1}, {-1e-6, 1e-6}, {-1, 1}, {0, 9}, {50, 60}}) {
      BOOST_TEST_INFO_SCOPE("bounds [" << bounds.lower << ", " << bounds.upper << "]");
      for (const double time : {1e-4, -0.5, 90.0}) {
        const Rig rig(kind, space, matrix_free_of(hamiltonian, bounds));
        check_samples(rig, hamiltonian, start, time, 1e-10);
        BOOST_TEST(rig.workspace.allocated() <= static_cast<std::size_t>(work_vectors(kind, 16, false)));
      }
    }
  });
}

BOOST_FIXTURE_TEST_CASE(a_recovery_does_not_inflate_the_radius_at_other_fields, RandomSystem) {
  Rig rig(Propagator::chebyshev, space, matrix_free_of(hamiltonian, Interval{1, 1}), X(0));
  check_samples(rig, hamiltonian, start, 1, 1e-10);
  const double recovered = rig.generator.radius();
  rig.generator.set_fields(std::array{2.0});
  BOOST_TEST(rig.generator.radius() < recovered + 2.1);
}

BOOST_AUTO_TEST_CASE(an_operator_that_turns_out_not_finite_is_a_failure) {
  const MatrixFree broken = matrix_free_of({{std::numeric_limits<double>::quiet_NaN(), 0}, {0, 1}}, Interval{-1, 1});
  with_each_kind([&](Propagator kind) {
    const Rig rig(kind, Space::of_spins(1), broken);
    BOOST_CHECK_THROW(static_cast<void>(rig.evolved({1, 1}, 1)), NumericalFailure);
  });
}

BOOST_AUTO_TEST_SUITE_END()
