#include "kernels/spectral/spectrum.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "kernels/spectral/lowest_level.hpp"
#include "propagation/generator.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(spectrum_test)

// The fewest that are too many for the dense eigensolver.
constexpr int lanczos_spins = 8;
constexpr std::size_t lanczos_size = std::size_t{1} << lanczos_spins;

void check_extremes(const Operator& op, int spins, Interval expected) {
  const Space space = Space::of_spins(spins);
  for (const double scale : {1.0, 1e-13, 1e9}) {
    BOOST_TEST_INFO_SCOPE("[" << expected.lower << ", " << expected.upper << "] times " << scale);
    const Interval found = extreme_eigenvalues(resolve(scale * op, space), space);
    const double tolerance = 1e-10 * std::max(std::abs(expected.lower), std::abs(expected.upper));
    BOOST_TEST(std::abs(found.lower / scale - expected.lower) <= tolerance);
    BOOST_TEST(std::abs(found.upper / scale - expected.upper) <= tolerance);
  }
}

LowestLevel level_of(const Operator& op, int spins) {
  const Space space = Space::of_spins(spins);
  return lowest_level(resolve(op, space), space);
}

Column ground_state_of(const Operator& op, int spins) {
  const LowestLevel level = level_of(op, spins);
  BOOST_TEST_REQUIRE(level.states == 1U);
  return column_of(level.vectors.front());
}

/// −Σ ZZ − field·Σ letter on a ring.
SpinOperator ising_ring(int spins, double field, SpinOperator (*letter)(int) = X) {
  SpinOperator sum;
  for (int site = 0; site < spins; ++site) sum -= Z(site) * Z((site + 1) % spins) + field * letter(site);
  return sum;
}

/// Its lowest eigenvalue, from free fermions with antiperiodic momenta.
double ising_energy(int spins, double field) {
  double energy = 0;
  for (int k = 0; k < spins; ++k) energy -= std::abs(field - std::polar(1.0, std::numbers::pi * (2 * k + 1) / spins));
  return energy;
}

double residual(const SpinOperator& op, int spins, const Column& state, double energy) {
  return separation(image_of(op, spins, state), energy * state);
}

BOOST_AUTO_TEST_CASE(the_extremes_of_random_operators_are_tight) {
  Sampler sampler(1);
  for (const int spins : {1, 2, 3, 5, 7, lanczos_spins}) {
    BOOST_TEST_INFO_SCOPE(spins << " spins");
    const SpinOperator op = sampler.hamiltonian(spins, 4 * spins);
    const Dense dense = dense_of(op, spins);
    const Space space = Space::of_spins(spins);
    const auto [lower, upper] = extreme_eigenvalues(resolve(op, space), space);
    BOOST_TEST(spectrum_within(dense, lower - 1e-9, upper + 1e-9));
    BOOST_TEST(!spectrum_within(dense, lower + 1e-9, upper + 1e-9));
    BOOST_TEST(!spectrum_within(dense, lower - 1e-9, upper - 1e-9));
    check_extremes(matrix_of(dense), spins, {lower, upper});
  }
}

BOOST_AUTO_TEST_CASE(the_ising_ring_has_its_free_fermion_energy_in_a_real_and_a_complex_basis) {
  const double energy = ising_energy(10, 0.9);
  check_extremes(ising_ring(10, 0.9), 10, {energy, -energy});
  check_extremes(ising_ring(10, 0.9, Y), 10, {energy, -energy});
  check_extremes(ising_ring(10, 0.9) - energy * identity(), 10, {0, -2 * energy});
  check_extremes(ising_ring(10, 0.9) + 1e4 * identity(), 10, {1e4 + energy, 1e4 - energy});
}

BOOST_AUTO_TEST_CASE(operators_with_few_distinct_eigenvalues_converge) {
  Sampler sampler(2);
  for (const Column& state : {sampler.state(lanczos_size), product_state("++++++++"), product_state("0000000r")}) {
    check_extremes(matrix_of(outer(state, state)), lanczos_spins, {0, 1});
    check_extremes(matrix_free_of(-1.0 * outer(state, state)), lanczos_spins, {-1, 0});
  }
  // Words that anticommute square to a multiple of the identity.
  check_extremes("3 X0 X1 X2 X3 X4 X5 X6 X7 X8 + 4 Z0", 9, {-5, 5});
  check_extremes("3 Y0 X1 X2 X3 X4 X5 X6 X7 X8 + 4 Z0 + 5", 9, {0, 10});
  check_extremes("P0 P1 P2 P3 P4 P5 P6 P7 P8 + M0 M1 M2 M3 M4 M5 M6 M7 M8", 9, {-1, 1});
  check_extremes(Pattern{"XX", On::chain}, 10, {-9, 9});
  check_extremes(matrix_free_of(3.0 * Dense::identity(lanczos_size)), lanczos_spins, {3, 3});
  check_extremes(matrix_free_of(Dense(lanczos_size)), lanczos_spins, {0, 0});
}

BOOST_AUTO_TEST_CASE(local_terms_and_lone_words_need_no_vector_of_the_whole_system) {
  constexpr int spins = 200;
  check_extremes(Pattern{"3 X + 4 Z"}, spins, {-1000, 1000});
  check_extremes("X0 X-1 + Y0 Y-1 + Z0 Z-1", spins, {-3, 1});
  check_extremes({}, spins, {0, 0});
  check_extremes(Pattern{std::string(spins, 'N'), On::chain, -2.0}, spins, {-2, 0});
  check_extremes(Operator(Pattern{std::string(spins, 'X'), On::chain}) + identity(), spins, {0, 2});
}

BOOST_AUTO_TEST_CASE(a_ground_state_has_its_first_largest_amplitude_positive) {
  for (const int spins : {1, 4, 10}) {
    for (const double scale : {1.0, 1e-13, 1e9}) {
      for (const auto& [op, letter] : {std::pair{"X", '-'}, {"-Y", 'r'}, {"Z", '1'}}) {
        BOOST_TEST_INFO_SCOPE(op << " on " << spins << " spins, times " << scale);
        const Column lowest = ground_state_of(Pattern{op, On::each, scale}, spins);
        BOOST_TEST(separation(lowest, product_state(std::string(spins, letter))) < 1e-11);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(ground_states_are_eigenvectors_down_to_small_gaps) {
  for (const double field : {2.0, 1.0, 0.3}) {
    for (const auto letter : {X, Y}) {
      BOOST_TEST_INFO_SCOPE("field " << field);
      const SpinOperator op = ising_ring(10, field, letter);
      const Column lowest = ground_state_of(op, 10);
      BOOST_TEST(std::abs(length(lowest) - 1) < 1e-13);
      BOOST_TEST(residual(op, 10, lowest, ising_energy(10, field)) < 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_ground_state_of_a_rank_one_operator_is_its_vector) {
  const Column state = Sampler(3).state(lanczos_size);
  const Column lowest = ground_state_of(matrix_of(-1.0 * outer(state, state)), lanczos_spins);
  BOOST_TEST(std::abs(std::abs(overlap(lowest, state)) - 1) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_degenerate_level_is_found_whole) {
  const auto check = [](const SpinOperator& op, int spins, double energy, std::size_t states) {
    BOOST_TEST_INFO_SCOPE(spins << " spins, energy " << energy);
    const LowestLevel level = level_of(op, spins);
    BOOST_TEST(level.states == states);
    BOOST_TEST(level.is_whole);
    BOOST_TEST(std::abs(level.energy - energy) < 1e-9);
    BOOST_TEST(level.vectors.size() + level.rows.size() == states);
    for (std::size_t i = 0; i < level.vectors.size(); ++i) {
      BOOST_TEST(residual(op, spins, column_of(level.vectors[i]), energy) < 1e-9);
      for (std::size_t j = 0; j <= i; ++j)
        BOOST_TEST(std::abs(overlap(column_of(level.vectors[i]), column_of(level.vectors[j])) - (i == j ? 1.0 : 0.0)) <
                   1e-10);
    }
  };
  check({}, 2, 0, 4);
  check(ising_ring(10, 0), 10, -10, 2);
  check(ising_ring(10, 0.05), 10, ising_energy(10, 0.05), 2);
  check(X(0) * X(1), 2, -1, 2);
  check(ising_ring(8, 1, Y), 9, ising_energy(8, 1), 2);
  check(ising_ring(8, 1), 11, ising_energy(8, 1), 8);
  BOOST_TEST(!level_of(X(0) * X(1), 12).is_whole);
}

BOOST_AUTO_TEST_CASE(bounds_enclose_the_spectrum_in_every_form) {
  Sampler sampler(4);
  for (const int spins : {1, 2, 4, 6, 7, 7, lanczos_spins}) {
    const SpinOperator op = sampler.hamiltonian(spins, 12, 12);
    const Dense dense = dense_of(op, spins);
    const Space space = Space::of_spins(spins);
    for (const Operator& form : {Operator(op), Operator(matrix_of(dense)), -Operator(matrix_free_of(-1.0 * dense))}) {
      BOOST_TEST_INFO_SCOPE(spins << " spins, form " << form.summands().front().form.index());
      const Extent extent = extent_of(resolve(form, space), space);
      BOOST_TEST(spectrum_within(dense, extent.bounds.lower - 1e-12, extent.bounds.upper + 1e-12));
    }
  }
}

BOOST_AUTO_TEST_CASE(bounds_on_spin_terms_are_proven_and_beat_the_sum_of_the_coefficients) {
  const Space space = Space::of_spins(101);
  const Extent chain = extent_of(resolve(Pattern{"XX + YY + ZZ", On::chain}, space), space);
  BOOST_TEST(chain.proven);
  BOOST_TEST(chain.bounds.upper >= 100 - 1e-10);
  BOOST_TEST(chain.bounds.lower <= 100 * (1 - 4 * std::numbers::ln2));  // Bethe's energy per bond
  BOOST_TEST(radius_of(chain.bounds) < 170);

  const Extent long_words =
      extent_of(resolve(Pattern{"PPPPMMMM + MMMMPPPP", SiteLists{{0, 1, 2, 3, 4, 5, 6, 7}}}, space), space);
  BOOST_TEST(long_words.bounds.lower == -1);
  BOOST_TEST(long_words.bounds.upper == 1);
}

BOOST_AUTO_TEST_CASE(cluster_bounds_enclose_the_spectrum_for_any_weights) {
  Sampler sampler(5);
  for (const int spins : {1, 2, 3, 4, 5, 6, 7, 7}) {
    for (const int longest : {1, 2, 3, 9}) {
      BOOST_TEST_INFO_SCOPE(spins << " spins, terms of up to " << longest << " letters");
      const Space space = Space::of_spins(spins);
      std::vector<HermitianOperator> parts;
      std::vector<double> weights;
      SpinOperator sum;
      for (const double weight : {1.0, -2.5, 0.0, 0.3}) {
        const SpinOperator op = sampler.hamiltonian(spins, 5, longest);
        parts.push_back(resolve(op, space));
        weights.push_back(weight);
        sum = sum + weight * op;
      }
      const auto clusters = ClusterBounds::of(parts, space, 100);
      const Interval bounds = clusters ? clusters->at(weights) : Interval{};
      const Dense dense = dense_of(sum, spins);
      BOOST_TEST(spectrum_within(dense, bounds.lower - 1e-11, bounds.upper + 1e-11));
      // Terms of one site each are solved exactly.
      if (longest == 1) BOOST_TEST(!spectrum_within(dense, bounds.lower + 1e-9, bounds.upper + 1));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_radius_of_a_large_ising_ring_is_within_a_tenth_of_its_ground_energy) {
  constexpr int spins = 16;
  const Space space = Space::of_spins(spins);
  const std::array parts{resolve(Pattern{"ZZ", On::ring}, space), resolve(Pattern{"X", On::each}, space)};
  Workspace workspace;
  Generator generator(parts, {extent_of(parts[0], space), extent_of(parts[1], space)}, space, workspace);
  for (const double field : {0.0, 0.4, 1.0, -2.0}) {
    BOOST_TEST_INFO_SCOPE("field " << field);
    const double energy = -ising_energy(spins, field);
    generator.set_fields(std::array{field});
    BOOST_TEST(generator.bounds_proven());
    BOOST_TEST(generator.radius() - std::abs(generator.centre()) >= energy);
    BOOST_TEST(generator.radius() <= 1.1 * energy);
  }
}

BOOST_AUTO_TEST_SUITE_END()
