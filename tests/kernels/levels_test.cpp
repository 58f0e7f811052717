#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <set>
#include <stdexcept>

#include "core/parallel.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/split_levels/gate_splitting.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/ranks.hpp"
#include "support/sites.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(levels_test)

using Rows = std::vector<std::vector<double>>;
using Formula = Scheme::Formula;

/// A drift and its controls.
struct Device {
  Levels levels;
  std::vector<SpinOperator> parts;

  [[nodiscard]] Space space() const { return Space(System{.size = Sites{.levels = levels}}); }
  [[nodiscard]] std::vector<HermitianOperator> resolved() const {
    std::vector<HermitianOperator> all;
    all.reserve(parts.size());
    for (const SpinOperator& part : parts) all.push_back(resolve(part, space()));
    return all;
  }
};

Device random_device(const Levels& levels, int longest, Sampler& sampler) {
  return {levels,
          {random_hamiltonian(levels, 8, longest, sampler) + 0.4 * identity(),
           random_hamiltonian(levels, 3, longest, sampler), random_hamiltonian(levels, 3, 1, sampler) - identity()}};
}

/// Oscillators on a ring, with a cross-Kerr term to the next but one, a drive, and one tunable coupler.
Device ring(const Levels& levels, Sampler& sampler) {
  Device device{levels, {0.3 * identity(), {}, -0.2 * identity()}};
  const int sites = static_cast<int>(levels.size());
  for (int i = 0; i < sites; ++i) {
    const SpinOperator hop = 0.3 * sampler.complex() * letter("Ad", i) * letter("A", (i + 1) % sites);
    const SpinOperator drive = 0.5 * sampler.complex() * letter("A", i);
    device.parts[i == 0 ? 2 : 0] += hop + hop.adjoint();
    device.parts[0] += (sampler.real() / levels[i] * N(i) + 0.1 * N((i + 2) % sites)) * N(i);
    device.parts[1] += drive + drive.adjoint();
  }
  return device;
}

BOOST_AUTO_TEST_CASE(products_and_contractions_on_any_mix_of_sizes) {
  const std::vector<Levels> mixes{{3},          {2, 3},        {3, 2},          {13},        {5, 2, 7},
                                  {3, 3, 3, 3}, {2, 40},       {40, 2, 2},      {3, 11, 4},  {2, 2, 2, 2, 2, 3},
                                  {4, 4, 4, 4}, {3, 3, 3, 60}, {7, 6, 5, 4, 3}, Levels(8, 3)};
  Sampler sampler(1);
  for (const Levels& levels : mixes) {
    const Device device = random_device(levels, 4, sampler);
    const std::size_t size = states_of(levels) * (1 + sampler.below(3));
    const Column x = sampler.state(size);
    const Column other = sampler.state(size);
    const Column first = image_on(levels, device.parts[1], x);
    const Column second = image_on(levels, device.parts[2], x);
    const Column expected =
        0.5 * (image_on(levels, device.parts[0], x) + 0.7 * first + -1.3 * second + 0.2 * x) + -2.0 * other;
    on_every_target([&](const char* target) {
      BOOST_TEST_CONTEXT(target << ", " << levels.size() << " sites, " << size << " amplitudes") {
        Workspace workspace;
        OperatorSum sum(device.resolved(), device.space(), workspace);
        sum.set(std::array{1.0, 0.7, -1.3}, 0.2);
        const Vector in = vector_of(x);
        Vector out = vector_of(other);
        sum.apply({&in, &out, 0.5, &out, -2});
        BOOST_TEST(separation(column_of(out), expected) < 1e-12);
        std::array<double, 2> sums{};
        sum.contract(vector_of(other), in, sums);
        BOOST_TEST(std::abs(sums[0] - overlap(other, first).real()) < 1e-12);
        BOOST_TEST(std::abs(sums[1] - overlap(other, second).real()) < 1e-12);
      }
    });
  }
}

struct Trip {
  Rows weights;
  double time;
  Scheme scheme;
  Column state;
  Column costate;
  Complex slope{0.6, -1.1};
};

struct Arrival {
  Column state;
  Column costate;
  Rows gradient;
};

Trip random_trip(const Device& device, Scheme scheme, double time, std::size_t columns, Sampler& sampler) {
  Trip trip{Rows(3), time, scheme, sampler.state(columns * states_of(device.levels)), {}};
  for (auto& row : trip.weights) row = {sampler.real(), sampler.real()};
  // An overlap of order 1 makes the gradient so too.
  trip.costate =
      Complex(0.3, 0.7) * trip.state + Complex(0.1, 0.3) * image_on(device.levels, device.parts[1], trip.state);
  return trip;
}

Arrival travel(const Device& device, const Trip& trip, std::size_t most_rows, Communicator communicator = {}) {
  const Space space = device.space().split(communicator);
  Workspace workspace;
  GateSplitting product(GateLayers::of(device.resolved(), space).value(), space, workspace, most_rows);
  const std::vector<std::span<const double>> weights(trip.weights.begin(), trip.weights.end());
  const Vector state = vector_of(trip.state);
  Vector image(state.size());
  product.propagate(weights, trip.time, trip.scheme, state, image);
  Vector again(state.size());
  Vector costate = vector_of(trip.costate);
  Rows gradient(weights.size(), std::vector<double>(2));
  const std::vector<std::span<double>> rows(gradient.begin(), gradient.end());
  product.differentiate(weights, trip.time, trip.scheme, {state, again}, {costate, costate}, trip.slope, rows);
  if (column_of(again) != column_of(image)) throw std::logic_error("the two calls give different states");
  return {column_of(image), column_of(costate), gradient};
}

/// The terms on exactly these sites. The last site has the identity.
SpinOperator terms_on(const std::vector<int>& sites, const Device& device, const std::vector<double>& weights) {
  SpinOperator sum;
  for (std::size_t part = 0; part < device.parts.size(); ++part) {
    for (const SpinOperator::Term& term : device.parts[part].terms()) {
      std::set<int> own;
      for (const SpinOperator::Factor& factor : term.factors) own.insert(factor.site);
      if (own.empty()) own.insert(static_cast<int>(device.levels.size()) - 1);
      if (std::ranges::equal(own, sites)) sum += (part == 0 ? 1 : weights[part - 1]) * SpinOperator(std::vector{term});
    }
  }
  return sum;
}

/// The exponential of each whole layer, so that gates which failed to commute would show.
Column through_slice(const Device& device, const Trip& trip, const std::vector<double>& weights, Column x) {
  const GateLayers layers = GateLayers::of(device.resolved(), device.space()).value();
  for (const auto& [layer, share] : product_of(trip.scheme, layers.list.size())) {
    SpinOperator sum;
    for (const std::size_t gate : layers.list[layer]) sum += terms_on(layers.gates[gate].sites, device, weights);
    x = evolved_on(device.levels, sum, share * trip.time, std::move(x));
  }
  return x;
}

/// The gradient is by central differences. On the way back, the forward product's derivative is minus the inverse's.
Arrival true_arrival(const Device& device, const Trip& trip) {
  constexpr double step = 1e-4;
  Arrival arrival{trip.state, trip.costate, trip.weights};
  for (std::size_t k = 0; k < trip.weights.size(); ++k) {
    arrival.costate = through_slice(device, trip, trip.weights[k], arrival.costate);
    for (std::size_t m = 0; m < 2; ++m) {
      const auto z = [&](double change) {
        std::vector<double> weights = trip.weights[k];
        weights[m] += change;
        return overlap(arrival.costate, through_slice(device, trip, weights, arrival.state));
      };
      arrival.gradient[k][m] =
          (trip.time < 0 ? -1 : 1) * (std::conj(trip.slope) * (z(step) - z(-step))).real() / step / 2;
    }
    arrival.state = through_slice(device, trip, trip.weights[k], arrival.state);
  }
  return arrival;
}

void check_alike(const Arrival& found, const Arrival& expected) {
  BOOST_TEST(separation(found.state, expected.state) < 5e-6);
  BOOST_TEST(separation(found.costate, expected.costate) < 1e-5);
  for (std::size_t k = 0; k < expected.gradient.size(); ++k)
    for (std::size_t m = 0; m < 2; ++m) BOOST_TEST(std::abs(found.gradient[k][m] - expected.gradient[k][m]) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_draft_is_the_product_of_its_layers_and_has_its_derivative) {
  struct Case {
    Levels levels;
    Scheme scheme;
    double time;
    std::size_t columns;
  };
  const std::vector<Case> cases{{{7}, {}, 0.3, 3},
                                {{3, 13}, {Formula::omelyan4}, -0.3, 1},
                                {{2, 3, 6}, {Formula::omelyan2, 2}, 0.3, 2},
                                {{3, 3, 3, 3, 3}, {}, -0.2, 1},
                                {{4, 2, 5, 2, 2, 2}, {Formula::strang, 2}, 0.2, 1}};
  Sampler sampler(2);
  for (const auto& [levels, scheme, time, columns] : cases) {
    const Device device = ring(levels, sampler);
    const Trip trip = random_trip(device, scheme, time, columns, sampler);
    const Arrival expected = true_arrival(device, trip);
    const std::size_t size = trip.state.size();
    on_every_target([&](const char* target) {
      for (const std::size_t most_rows : {1, 30, 256})
        BOOST_TEST_CONTEXT(target << ", " << size << " amplitudes, " << most_rows << " rows")
      check_alike(travel(device, trip, most_rows), expected);
    });
  }
}

BOOST_AUTO_TEST_CASE(drafts_of_random_terms_approach_the_exact_evolution) {
  Sampler sampler(3);
  for (const Levels& levels : {Levels{3, 4, 2}, Levels{2, 5, 3, 3}, Levels{6, 6}}) {
    const Device device = random_device(levels, 3, sampler);
    const Trip trip = random_trip(device, {Formula::blanes_moan4, 2}, 0.1, 1, sampler);
    Column exact = trip.state;
    for (const auto& row : trip.weights)
      exact = evolved_on(levels, device.parts[0] + row[0] * device.parts[1] + row[1] * device.parts[2], 0.1, exact);
    BOOST_TEST(separation(travel(device, trip, 256).state, exact) < 2e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_draft_takes_vectors_of_any_scale) {
  Sampler sampler(4);
  const Device device = ring({3, 3, 4}, sampler);
  Trip trip = random_trip(device, {}, 0.3, 1, sampler);
  const Arrival expected = travel(device, trip, 256);
  trip.costate = 1e-200 * trip.costate;
  trip.slope *= 1e200;
  Arrival found = travel(device, trip, 256);
  found.costate = 1e200 * found.costate;
  check_alike(found, expected);
  trip.costate = 0.0 * trip.costate;
  BOOST_TEST(length(travel(device, trip, 256).costate) == 0);
}

BOOST_AUTO_TEST_CASE(no_bit_depends_on_the_number_of_threads) {
  Sampler sampler(5);
  const Device device = ring({3, 3, 3, 3, 4, 3, 5, 3, 3, 3}, sampler);
  const Trip trip = random_trip(device, {}, 0.2, 1, sampler);
  const auto with_threads = [&](int threads) {
    const ThreadScope scope(threads);
    Arrival found = travel(device, trip, 256);
    Workspace workspace;
    OperatorSum sum(device.resolved(), device.space(), workspace);
    sum.set(std::array{1.0, 0.7, -1.3}, 0);
    const Vector in = vector_of(found.state);
    Vector out(in.size());
    sum.apply({&in, &out});
    sum.contract(out, in, found.gradient.emplace_back(2));
    return std::pair(column_of(out), found.gradient);
  };
  BOOST_TEST((with_threads(1) == with_threads(3)));
}

BOOST_AUTO_TEST_CASE(a_draft_on_ranks_is_that_of_one_process) {
  Sampler sampler(6);
  for (const auto& [levels, count] :
       {std::pair(Levels{3, 3, 3, 3, 3}, 9), {{2, 3, 4, 5}, 6}, {{3, 7}, 3}, {{2, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4}, 2}}) {
    const Device device = ring(levels, sampler);
    const Trip trip = random_trip(device, {}, -0.2, 1, sampler);
    const std::size_t share = states_of(levels) / static_cast<std::size_t>(count);
    std::vector<Arrival> shares(count);
    on_divisible_ranks(count, [&](Ranks& ranks) {
      const ThreadScope one(1);
      Trip own = trip;
      for (Column* x : {&own.state, &own.costate}) {
        const std::span<const Complex> mine = std::span(*x).subspan(ranks.number() * share, share);
        *x = Column(mine.begin(), mine.end());
      }
      shares[ranks.number()] = travel(device, own, 256, Communicator(&ranks));
    });
    Arrival joined{{}, {}, shares.front().gradient};
    for (const Arrival& own : shares) {
      joined.state.insert(joined.state.end(), own.state.begin(), own.state.end());
      joined.costate.insert(joined.costate.end(), own.costate.begin(), own.costate.end());
      BOOST_TEST((own.gradient == joined.gradient));
    }
    check_alike(joined, travel(device, trip, 256));
  }
}

BOOST_AUTO_TEST_CASE(terms_on_too_many_states_have_no_draft) {
  const auto fits = [](const Levels& levels, const char* terms) {
    const Device device{levels, {SpinOperator(terms)}};
    return GateLayers::of(device.resolved(), device.space()).has_value();
  };
  BOOST_TEST(fits({256, 2}, "A0 + Ad0"));
  BOOST_TEST(!fits({257, 2}, "A0 + Ad0"));
  BOOST_TEST(fits({64, 64}, "N0 N1"));
  BOOST_TEST(!fits({64, 65}, "N0 N1"));
}

BOOST_AUTO_TEST_SUITE_END()
