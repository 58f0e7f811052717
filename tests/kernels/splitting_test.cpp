#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "core/parallel.hpp"
#include "kernels/split_spins/split_operator.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/ranks.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(splitting_test)

using Formula = Scheme::Formula;
using Rows = std::vector<std::vector<double>>;

constexpr std::array formulas{Formula::strang, Formula::omelyan2, Formula::omelyan4, Formula::blanes_moan4};
constexpr splitting::CacheBits small_cache{.block = 7, .region = 11};

/// A drift and its controls.
struct Lattice {
  int count;
  std::vector<SpinOperator> parts;
};

std::optional<Layers> layers_in(const Lattice& spins, const Space& space) {
  std::vector<HermitianOperator> parts;
  parts.reserve(spins.parts.size());
  for (const SpinOperator& part : spins.parts) parts.push_back(resolve(part, space.whole()));
  return SplitOperator::layers_of(parts, space);
}

Layers layers_in(const Lattice& spins) { return layers_in(spins, Space::of_spins(spins.count)).value(); }

SpinOperator bond(int a, int b, double anisotropy = 1) { return X(a) * X(b) + Y(a) * Y(b) + anisotropy * Z(a) * Z(b); }

Lattice ising_ring(int n, Sampler& sampler) {
  Lattice spins{n, {0.7 * identity(), {}}};
  for (int i = 0; i < n; ++i) {
    spins.parts[0] += sampler.real() * Z(i) * Z((i + 1) % n) + sampler.real() * Z(i);
    spins.parts[1] -= X(i);
  }
  return spins;
}

Lattice rydberg_chain(int n, Sampler& sampler) {
  Lattice spins{n, {{}, {}, {}, {}}};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) spins.parts[0] += (2 + sampler.real()) / (i - j) * N(i) * N(j);
    spins.parts[1] += 0.5 * X(i);
    spins.parts[2] -= N(i);
    spins.parts[3] += 0.5 * Y(i);
  }
  return spins;
}

Lattice heisenberg_ring(int n, Sampler& sampler) {
  Lattice spins{n, {{}, {}, {}}};
  for (int i = 0; i < n; ++i) {
    spins.parts[0] += 0.25 * bond(i, (i + 1) % n, 0.6);
    spins.parts[1] += sampler.real() * X(i);
    spins.parts[2] += sampler.real() * Z(i);
  }
  return spins;
}

/// Couplings of all pairs along X or Y, which a change of basis makes diagonal.
Lattice ion_chain(int n, Sampler& sampler) {
  const auto along = n % 2 == 0 ? X : Y;
  Lattice spins{n, {{}, {}, {}}};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) spins.parts[(i + j) % 3 == 0 ? 2 : 0] += sampler.real() / (i - j) * along(i) * along(j);
    spins.parts[1] += N(i);
  }
  return spins;
}

/// Every kind of term, in the drift and in the controls.
Lattice random_spins(int n, Sampler& sampler) {
  SpinOperator projector = identity();
  SpinOperator parity = identity();
  for (int i = 0; i < n; ++i) {
    projector *= i % 4 == 1 ? N(i) : i % 4 == 2 ? Z(i) : identity();
    parity *= Z(i);
  }
  return {n,
          {0.3 * sampler.hamiltonian(n, 8) + 0.2 * sampler.hamiltonian(n, 12, 4, "ZZN") + 0.3 * parity,
           0.5 * sampler.hamiltonian(n, 2 * n, 1) + projector,
           0.3 * sampler.hamiltonian(n, 4, 4) + 0.3 * sampler.hamiltonian(n, 6, 6, "ZN")}};
}

constexpr std::array families{ising_ring, rydberg_chain, heisenberg_ring, random_spins, ion_chain};

Rows random_weights(const Lattice& spins, std::size_t slices, Sampler& sampler) {
  Rows weights(slices, std::vector<double>(spins.parts.size() - 1));
  for (auto& row : weights) std::generate(row.begin(), row.end(), [&] { return 1.5 * sampler.real(); });
  return weights;
}

/// In the letters of the Hamiltonian as it was given.
SpinOperator sum_of(const Layer& layer, int turns, const std::vector<double>& weights) {
  std::vector<LayerTerm> terms = layer.diagonal;
  for (const auto* groups : {&layer.gates, &layer.fields})
    for (const FlipGroup& group : *groups) terms.insert(terms.end(), group.terms.begin(), group.terms.end());
  SpinOperator sum;
  for (const LayerTerm& term : terms) {
    SpinOperator::Term product{term.coefficient * (term.part == 0 ? 1 : weights[term.part - 1]), {}};
    for (const auto& [site, name, band] : term.word)
      product.factors.push_back({site, {turns == 0 ? name : "XYZ"[(name - 'X' + 3 - turns) % 3]}});
    sum += SpinOperator(std::vector{product});
  }
  return sum;
}

SpinOperator sum_of(const Lattice& spins, const std::vector<double>& weights) {
  SpinOperator sum = spins.parts[0];
  for (std::size_t m = 0; m < weights.size(); ++m) sum += weights[m] * spins.parts[m + 1];
  return sum;
}

/// exp(−i·time·op)·x, by Taylor's series in short steps.
Column evolved(const SpinOperator& op, int spins, double time, Column x) {
  double bound = 0;
  for (const auto& term : op.terms()) bound += std::abs(time * term.coefficient);
  const int steps = 1 + static_cast<int>(bound / 6);
  for (int step = 0; step < steps; ++step) {
    Column term = x;
    for (int k = 1; length(term) > 1e-11; ++k) {
      term = Complex(0, -time / steps / k) * image_of(op, spins, term);
      x = x + term;
    }
  }
  return x;
}

/// The product of the layers' exact exponentials, in double precision.
Column product_on(Column x, const Lattice& spins, const Rows& weights, double time, Scheme scheme) {
  const Layers layers = layers_in(spins);
  for (const auto& row : weights)
    for (const auto& [layer, share] : product_of(scheme, layers.list.size()))
      x = evolved(sum_of(layers.list[layer], layers.turns, row), spins.count, share * time, x);
  return x;
}

struct Trip {
  Rows weights;
  double time;
  Scheme scheme;
  Column state;
  Column costate{};
  Complex slope{0.6, -1.1};
};

struct Arrival {
  Column state;
  Column costate;
  Rows gradient;
};

/// Without a costate it propagates.
Arrival travel(const Lattice& spins, const Trip& trip, const splitting::CacheBits& cache = {},
               Communicator communicator = {}) {
  const Space space = Space::of_spins(spins.count).split(communicator);
  Workspace workspace;
  SplitOperator product(layers_in(spins, space).value(), space, workspace, cache);
  const std::vector<std::span<const double>> weights(trip.weights.begin(), trip.weights.end());
  Vector state = vector_of(trip.state);
  if (trip.costate.empty()) {
    Vector image(state.size());
    product.propagate(weights, trip.time, trip.scheme, state, image);
    return {column_of(image), {}, {}};
  }
  Vector costate = vector_of(trip.costate);
  Rows gradient(weights.size(), std::vector<double>(spins.parts.size() - 1));
  const std::vector<std::span<double>> rows(gradient.begin(), gradient.end());
  product.differentiate(weights, trip.time, trip.scheme, {state, state}, {costate, costate}, trip.slope, rows);
  return {column_of(state), column_of(costate), gradient};
}

Trip random_trip(const Lattice& spins, std::size_t slices, Scheme scheme, Sampler& sampler, std::size_t columns = 1) {
  Trip trip{random_weights(spins, slices, sampler), 0.3, scheme, sampler.state(columns << spins.count)};
  // An overlap of order 1 makes the gradient so too.
  trip.costate = Complex(0.3, 0.7) * trip.state + 0.6 * sampler.state(trip.state.size());
  for (const SpinOperator& part : spins.parts)
    trip.costate = trip.costate + Complex(0, 0.1) * image_of(part, spins.count, trip.state);
  return trip;
}

double gap(const Rows& a, const Rows& b) {
  double sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j)
    for (std::size_t m = 0; m < a[j].size(); ++m) sum += std::pow(a[j][m] - b[j][m], 2);
  return std::sqrt(sum);
}

void check_alike(const Arrival& found, const Arrival& expected, double tolerance = 5e-6) {
  BOOST_TEST(separation(found.state, expected.state) < tolerance);
  BOOST_TEST(separation(found.costate, expected.costate) < tolerance * length(expected.costate));
  BOOST_TEST(gap(found.gradient, expected.gradient) < tolerance * length(expected.costate));
}

/// The reference, with the gradient by central differences.
Arrival true_arrival(const Lattice& spins, const Trip& trip) {
  const auto image = [&](const Column& x, const Rows& weights) {
    return product_on(x, spins, weights, trip.time, trip.scheme);
  };
  Arrival arrival{image(trip.state, trip.weights), image(trip.costate, trip.weights), trip.weights};
  for (std::size_t j = 0; j < trip.weights.size(); ++j) {
    for (std::size_t m = 0; m < trip.weights[j].size(); ++m) {
      constexpr double step = 2e-4;
      const auto value = [&](double shift) {
        Rows weights = trip.weights;
        weights[j][m] += shift;
        return (std::conj(trip.slope) * overlap(arrival.costate, image(trip.state, weights))).real();
      };
      arrival.gradient[j][m] = (value(step) - value(-step)) / (2 * step);
    }
  }
  return arrival;
}

BOOST_AUTO_TEST_CASE(the_layers_add_up_to_the_hamiltonian) {
  Sampler sampler(1);
  for (int n = 1; n <= 9; ++n) {
    for (const auto family : families) {
      const Lattice spins = family(n, sampler);
      const std::vector<double> weights = random_weights(spins, 1, sampler).front();
      SpinOperator sum;
      const Layers layers = layers_in(spins);
      for (const Layer& layer : layers.list) sum += sum_of(layer, layers.turns, weights);
      const Column x = sampler.state(std::size_t{1} << n);
      BOOST_TEST(separation(image_of(sum, n, x), image_of(sum_of(spins, weights), n, x)) < 1e-13);
    }
  }
}

BOOST_AUTO_TEST_CASE(lattices_get_the_fewest_layers) {
  Sampler sampler(2);
  BOOST_TEST(layers_in(ising_ring(8, sampler)).describe() == "2 layers: 17 diagonal terms | fields on 8 sites");
  BOOST_TEST(layers_in(heisenberg_ring(8, sampler)).describe() ==
             "3 layers: 4 couplings, 4 diagonal terms | 4 couplings, 4 diagonal terms | fields on 8 sites");
  BOOST_TEST(layers_in(heisenberg_ring(7, sampler)).list.size() == 4U);
  BOOST_TEST(layers_in(rydberg_chain(40, sampler)).list.size() == 2U);
  BOOST_TEST(layers_in(ion_chain(8, sampler)).describe() ==
             "2 layers in the basis of X: 29 diagonal terms | fields on 8 sites");
  BOOST_TEST(layers_in(ion_chain(7, sampler)).turns == 1);
  Lattice grid{16, {{}}};
  Lattice commuting{16, {{}, {}}};
  Lattice blockade{16, {{}, {}}};
  for (int i = 0; i < 16; ++i) {
    if (i % 4 < 3) grid.parts[0] += bond(i, i + 1);
    if (i < 12) grid.parts[0] += bond(i, i + 4);
    commuting.parts[0] += X(i) * X((i + 1) % 16);
    commuting.parts[1] += X(i);
    blockade.parts[0] += N(i);
    blockade.parts[1] += (identity() - N((i + 15) % 16)) * X(i) * (identity() - N((i + 1) % 16));
  }
  BOOST_TEST(layers_in(grid).list.size() == 4U);
  BOOST_TEST(layers_in(commuting).list.size() == 1U);
  BOOST_TEST(layers_in(blockade).list.size() == 3U);
}

BOOST_AUTO_TEST_CASE(what_has_no_layers_is_declined) {
  const Space space = Space::of_spins(8);
  for (const char* term : {"X0 X1 X2 X3 X4 + Y0 Y1 Y2 Y3 Y4", "X0 Z1 Z2 Z3 Z4 Z5 Z6"})
    BOOST_TEST(!layers_in({8, {Z(0), SpinOperator(term)}}, space));
  BOOST_TEST(layers_in({8, {Z(0), SpinOperator("X0 X1 Y2 X3 Z4 Z7")}}, space).has_value());
  const std::array parts{resolve(matrix_of(dense_of(X(0), 2)), Space::of_spins(2))};
  BOOST_TEST(!SplitOperator::layers_of(parts, Space::of_spins(2)));
}

BOOST_AUTO_TEST_CASE(each_formula_has_its_order) {
  Sampler sampler(3);
  for (const auto family : {ising_ring, heisenberg_ring}) {
    const Lattice spins = family(4, sampler);
    const Rows weights = random_weights(spins, 1, sampler);
    const Column x = sampler.state(16);
    const Column exact = evolution(dense_of(sum_of(spins, weights[0]), 4), 0.6) * x;
    for (const Formula formula : formulas) {
      const auto error = [&](int substeps) {
        return separation(product_on(x, spins, weights, 0.6, {formula, substeps}), exact);
      };
      BOOST_TEST(std::abs(std::log2(error(3) / error(6)) - Scheme{formula}.order()) < 0.15);
      const Scheme thrice{formula, 3};
      BOOST_TEST(product_of(thrice, 2).size() == 2U * thrice.stages() + 1);
    }
    BOOST_TEST(separation(travel(spins, {weights, 0.6, {Formula::blanes_moan4, 6}, x}).state, exact) < 3e-6);
  }
}

BOOST_AUTO_TEST_CASE(products_and_gradients_match_exact_exponentials) {
  Sampler sampler(4);
  for (int n = 1; n <= 7; ++n) {
    for (std::size_t f = 0; f < families.size(); ++f) {
      const Lattice spins = families[f](n, sampler);
      const Scheme scheme{n < 5 ? formulas[(n + f) % 4] : Formula::strang, n < 3 ? 2 : 1};
      const Trip trip = random_trip(spins, 2, scheme, sampler, n < 4 ? 3 : 1);
      const Arrival expected = true_arrival(spins, trip);
      on_every_target([&](const char* target) {
        BOOST_TEST_INFO_SCOPE(target << ", family " << f << ", " << n << " spins");
        check_alike(travel(spins, trip), expected);
      });
    }
  }
}

BOOST_AUTO_TEST_CASE(states_of_several_blocks_match_exact_exponentials) {
  Sampler sampler(5);
  for (std::size_t f = 0; f < families.size(); ++f) {
    const Lattice spins = families[f](12, sampler);
    Trip trip = random_trip(spins, 1, {}, sampler);
    trip.time = 0.1;
    const Arrival arrival = travel(spins, trip);
    // One difference, along a random direction, serves for all the weights.
    const std::vector<double> direction = random_weights(spins, 1, sampler).front();
    std::array<Column, 2> images;
    double slope = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      Rows weights = trip.weights;
      for (std::size_t m = 0; m < direction.size(); ++m) weights[0][m] += (side == 0 ? 1e-3 : -1e-3) * direction[m];
      images[side] = product_on(trip.state, spins, weights, trip.time, {});
    }
    for (std::size_t m = 0; m < direction.size(); ++m) slope += direction[m] * arrival.gradient[0][m];
    BOOST_TEST_INFO_SCOPE("family " << f);
    BOOST_TEST(separation(arrival.state, 0.5 * (images[0] + images[1])) < 3e-6);
    const Complex change = overlap(arrival.costate, 500.0 * images[0] + -500.0 * images[1]);
    BOOST_TEST(std::abs(slope - (std::conj(trip.slope) * change).real()) < 3e-6);
    BOOST_TEST(std::abs(slope) > 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(the_blocks_and_the_instruction_set_change_only_the_rounding) {
  Sampler sampler(6);
  for (std::size_t f = 0; f < families.size(); ++f) {
    const Lattice spins = families[f](15, sampler);
    const Trip trip = random_trip(spins, 2, {Formula::omelyan2}, sampler);
    const Arrival expected = travel(spins, trip, {.block = 15});
    on_every_target([&](const char* target) {
      BOOST_TEST_INFO_SCOPE(target << ", family " << f);
      check_alike(travel(spins, trip, small_cache), expected);
    });
    check_alike(travel(spins, trip), expected);
  }
}

BOOST_AUTO_TEST_CASE(the_way_back_undoes_the_product_and_finds_the_same_gradient) {
  Sampler sampler(7);
  for (std::size_t f = 0; f < families.size(); ++f) {
    const Lattice spins = families[f](9, sampler);
    const Trip there = random_trip(spins, 3, {formulas[f % 4]}, sampler, 2);
    const Arrival end = travel(spins, there);
    Arrival start = travel(
        spins, {{there.weights.rbegin(), there.weights.rend()}, -there.time, there.scheme, end.state, end.costate});
    std::reverse(start.gradient.begin(), start.gradient.end());
    check_alike(start, {there.state, there.costate, end.gradient});
  }
}

BOOST_AUTO_TEST_CASE(fields_that_vanish_or_turn_a_spin_right_over_are_no_exception) {
  constexpr double pi = std::numbers::pi;
  Sampler sampler(8);
  const Lattice free{3, {{}, X(0) + X(1) + X(2), Y(0) + Y(1), Z(0) + Z(2)}};
  const Lattice coupled{3, {Z(0) * Z(1), X(0) + Y(1), bond(1, 2, 0), X(1) * Y(2) - Y(1) * X(2)}};
  for (const Lattice& spins : {free, coupled}) {
    for (const Rows& weights : {Rows{{0, 0, 0}, {0, 0, 1}}, Rows{{pi / 2, 0, 0}, {0, -pi / 2, 0}},
                                Rows{{pi, 0, 0}, {1e-9, 1.57, 1e-9}}, Rows{{-7, 3, 2}, {0, 0, pi}}}) {
      Trip trip = random_trip(spins, 2, {}, sampler);
      trip.weights = weights;
      trip.time = 1;
      check_alike(travel(spins, trip), true_arrival(spins, trip), 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(steep_rotations_of_many_spins_stay_in_range) {
  constexpr int n = 14;
  constexpr int slices = 30;
  Lattice spins{n, {{}, {}}};
  for (int i = 0; i < n; ++i) spins.parts[1] += Y(i);
  for (const double angle : {1.4, 1.5}) {
    Column spin{std::cos(slices * angle), std::sin(slices * angle)};
    Column expected{1};
    for (int i = 0; i < n; ++i) expected = kronecker(expected, spin);
    const Trip trip{Rows(slices, {angle}), 1, {}, product_state(std::string(n, '0'))};
    BOOST_TEST(separation(travel(spins, trip).state, expected) < 2e-5);
  }
}

BOOST_AUTO_TEST_CASE(units_and_norms_do_not_matter) {
  Sampler sampler(9);
  const Lattice spins = random_spins(6, sampler);
  const Trip trip = random_trip(spins, 2, {Formula::omelyan4}, sampler);
  const Arrival expected = travel(spins, trip);
  for (const auto& [unit, size] : {std::pair{1e24, 1e-170}, std::pair{1e-42, 1e170}, std::pair{1.0, 1e-9}}) {
    Lattice scaled = spins;
    scaled.parts[0] *= unit;
    scaled.parts[1] *= unit;
    Trip other = trip;
    other.time /= unit;
    other.costate = size * trip.costate;
    for (auto& row : other.weights) row[1] *= unit;
    Arrival found = travel(scaled, other);
    found.costate = 1 / size * found.costate;
    for (auto& row : found.gradient) row = {row[0] / size, row[1] / size * unit};
    check_alike(found, expected);
  }
  Trip idle = trip;
  idle.costate = 0.0 * trip.costate;
  const Arrival found = travel(spins, idle);
  BOOST_TEST(length(found.costate) == 0);
  BOOST_TEST(gap(found.gradient, Rows(2, {0, 0})) == 0);
}

BOOST_AUTO_TEST_CASE(a_long_run_keeps_the_norm_and_can_be_undone) {
  Sampler sampler(10);
  for (const auto family : {ising_ring, heisenberg_ring}) {
    const Lattice spins = family(8, sampler);
    const Trip there{random_weights(spins, 200, sampler), 0.1, {Formula::omelyan4}, 3.0 * sampler.state(256)};
    const Column end = travel(spins, there).state;
    BOOST_TEST(std::abs(length(end) - 3) < 1e-13);
    const Trip back{{there.weights.rbegin(), there.weights.rend()}, -0.1, there.scheme, end};
    BOOST_TEST(separation(travel(spins, back).state, there.state) < 3 * 5e-5);
  }
}

BOOST_AUTO_TEST_CASE(no_bit_depends_on_the_threads) {
  Sampler sampler(11);
  for (const Lattice& spins : {rydberg_chain(18, sampler), random_spins(16, sampler)}) {
    const std::size_t size = std::size_t{1} << spins.count;
    const Trip trip{random_weights(spins, 2, sampler), 0.2, {}, sampler.state(size), sampler.state(size)};
    const auto on = [&](int threads) {
      const ThreadScope scope(threads);
      return travel(spins, trip);
    };
    const Arrival one = on(1);
    const Arrival three = on(3);
    BOOST_TEST((one.state == three.state && one.costate == three.costate && one.gradient == three.gradient));
  }
}

BOOST_AUTO_TEST_CASE(a_state_that_is_split_over_ranks_arrives_the_same) {
  Sampler sampler(12);
  for (const auto& [n, count] : {std::pair{3, 4}, {7, 2}, {12, 8}, {14, 2}}) {
    for (std::size_t f = 0; f < families.size(); ++f) {
      const Lattice spins = families[f](n, sampler);
      const Trip trip = random_trip(spins, 2, {}, sampler, n < 12 ? 3 : 1);
      const Arrival whole = travel(spins, trip);
      const std::size_t size = (std::size_t{1} << n) / count;
      const auto share_of = [&, ranks = count](const Column& columns, int rank) {
        Column share;
        for (std::size_t i = 0; i < columns.size(); ++i)
          if (static_cast<int>(i / size) % ranks == rank) share.push_back(columns[i]);
        return share;
      };
      std::vector<Arrival> arrivals(count);
      on_ranks(count, [&](Ranks& ranks) {
        Trip own = trip;
        own.state = share_of(trip.state, ranks.number());
        own.costate = share_of(trip.costate, ranks.number());
        arrivals[ranks.number()] = travel(spins, own, {}, Communicator(&ranks));
      });
      BOOST_TEST_INFO_SCOPE("family " << f << ", " << n << " spins");
      for (int rank = 0; rank < count; ++rank) {
        check_alike(arrivals[rank], {share_of(whole.state, rank), share_of(whole.costate, rank), whole.gradient}, 1e-5);
        BOOST_TEST((arrivals[rank].gradient == arrivals[0].gradient));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(slices_are_reported_in_turn_and_a_run_can_be_abandoned) {
  Sampler sampler(13);
  const Lattice hopping{12, {bond(0, 11, 0), bond(0, 5, 0), bond(5, 6, 0)}};
  for (const Lattice& spins : {rydberg_chain(12, sampler), heisenberg_ring(12, sampler), hopping}) {
    const Trip trip = random_trip(spins, 6, {}, sampler);
    const Arrival expected = travel(spins, trip);
    Workspace workspace;
    SplitOperator product(layers_in(spins), Space::of_spins(12), workspace);
    const std::vector<std::span<const double>> weights(trip.weights.begin(), trip.weights.end());
    Vector state = vector_of(trip.state);
    Vector costate = vector_of(trip.costate);
    const auto give_up = [](std::size_t slice) {
      if (slice == 2) throw std::runtime_error("stop");
    };
    BOOST_CHECK_THROW(product.propagate(weights, 0.1, {}, state, state, give_up), std::runtime_error);

    Rows gradient(6, {1});
    const std::vector<std::span<double>> rows(gradient.begin(), gradient.end());
    std::size_t next = 0;
    product.differentiate(weights, trip.time, {}, {state, state}, {costate, costate}, trip.slope, rows,
                          [&](std::size_t slice) {
                            BOOST_TEST(slice == next++);
                            BOOST_TEST(std::abs(gradient[slice][0] - 1 - expected.gradient[slice][0]) < 1e-6);
                          });
    BOOST_TEST(next == 6U);
    BOOST_TEST((column_of(state) == expected.state));
    BOOST_TEST(workspace.allocated() == 2U);
  }
}

BOOST_AUTO_TEST_SUITE_END()
