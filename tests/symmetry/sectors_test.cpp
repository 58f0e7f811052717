#include <boost/test/unit_test.hpp>
#include <numbers>
#include <numeric>
#include <set>

#include "ketsweep/ketsweep.hpp"
#include "planning/symmetric_space.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(sectors_test)

namespace {

/// A permutation of the sites, with X or Z on all of them before it.
struct Map {
  std::vector<int> image;
  bool x = false;
  bool z = false;

  auto operator<=>(const Map&) const = default;

  [[nodiscard]] SpinOperator on(const SpinOperator& op) const {
    SpinOperator sum;
    for (const auto& [coefficient, factors] : op.terms()) {
      SpinOperator product = coefficient * identity();
      for (const auto& factor : factors) {
        const int site = image[(factor.site + image.size()) % image.size()];
        const SpinOperator flip = (x ? X(site) : identity()) * (z ? Z(site) : identity());
        product *= flip * letter(factor.letter, site) * flip.adjoint();
      }
      sum += product;
    }
    return sum;
  }

  [[nodiscard]] Column on(const Column& state) const {
    const auto spins = static_cast<int>(image.size());
    Column moved(state.size());
    for (std::size_t i = 0; i < state.size(); ++i) {
      std::size_t j = 0;
      for (int site = 0; site < spins; ++site)
        j |= ((i >> (spins - 1 - site)) % 2 ^ (x ? 1 : 0)) << (spins - 1 - image[site]);
      moved[j] = z && std::popcount(i) % 2 == 1 ? -state[i] : state[i];
    }
    return moved;
  }
};

/// Cycles of one length, on shuffled sites.
Map random_map(Sampler& sampler, int spins, bool flips) {
  std::vector<int> sites(spins);
  std::iota(sites.begin(), sites.end(), 0);
  Map map{sites, flips && sampler.below(3) == 0, flips && sampler.below(3) == 0};
  for (int i = spins; i > 1; --i) std::swap(sites[i - 1], sites[sampler.below(i)]);
  const int length = 1 + sampler.below(spins);
  for (int first = 0; first + length <= spins && (first == 0 || sampler.below(4) > 0); first += length)
    for (int i = 0; i < length; ++i) map.image[sites[first + i]] = sites[first + (i + 1) % length];
  return map;
}

/// The first generator alone, if both make too many.
std::set<Map> group_of(std::vector<Map> generators) {
  std::set<Map> group(generators.begin(), generators.end());
  for (std::vector open(group.begin(), group.end()); !open.empty();) {
    const Map element = open.back();
    open.pop_back();
    for (const Map& generator : generators) {
      Map product{element.image, element.x != generator.x, element.z != generator.z};
      for (int& site : product.image) site = generator.image[site];
      if (group.insert(product).second) open.push_back(product);
    }
    if (group.size() > 48) return group_of({generators[0]});
  }
  return group;
}

std::string random_letters(Sampler& sampler, int spins, std::string_view letters) {
  std::string text;
  for (int site = 0; site < spins; ++site) text += letters[sampler.below(static_cast<int>(letters.size()))];
  return text;
}

/// An eigenvector of the map, for a random one of its eigenvalues: a sum of products, or all amplitudes.
State eigenstate(Sampler& sampler, const Map& map) {
  const auto spins = static_cast<int>(map.image.size());
  if (sampler.below(3) == 0) return ket(random_letters(sampler, 1, "01+-r") + "...");
  const int period = 4 * static_cast<int>(group_of({map}).size());
  const bool as_products = !map.x && !map.z && sampler.below(2) == 0;
  for (;;) {
    std::string letters = random_letters(sampler, spins, sampler.below(2) == 0 ? "01" : "01+r");
    Column term = product_state(letters);
    Column sum(term.size());
    State products;
    const int turns = sampler.below(period);
    for (int j = 0; j < period; ++j, term = map.on(term)) {
      const Complex phase = std::polar(1.0, 2 * std::numbers::pi * (j * turns % period) / period);
      for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += phase * term[i];
      products += phase * ket(letters);
      const std::string before = letters;
      for (int site = 0; site < spins; ++site) letters[map.image[site]] = before[site];
    }
    if (std::ranges::any_of(sum, [](Complex z) { return std::abs(z) > 0.1; }))
      return as_products ? products : amplitudes(sum);
  }
}

Problem random_symmetric(std::uint64_t seed) {
  Sampler sampler(seed);
  const int spins = 4 + sampler.below(4);
  const bool conserves = seed % 4 == 3;
  const Map first = random_map(sampler, spins, !conserves);
  const std::set<Map> group = group_of({first, random_map(sampler, spins, !conserves)});
  const auto symmetric = [&](int terms) {
    SpinOperator one = sampler.hamiltonian(spins, terms, 3, conserves ? "ZN" : "XYZNPM");
    if (conserves) one += sampler.complex() * P(sampler.below(spins)) * M(sampler.below(spins));
    SpinOperator sum;
    for (const Map& map : group) sum += map.on(one + one.adjoint());
    return sum * (1 / std::sqrt(static_cast<double>(group.size())));
  };
  Problem problem{{Spins{spins}, symmetric(3), {{"a", symmetric(2), random(1)}, {"b", symmetric(1), random(1)}}},
                  {0.7, 3}};
  const State target =
      ket(random_letters(sampler, spins, "01+-rl")) + Complex(0, 2) * ket(random_letters(sampler, spins, "01"));
  problem.objective = state_transfer(eigenstate(sampler, first), target, seed % 2 == 0 ? Phase::free : Phase::fixed);
  if (seed % 3 == 0) problem.objective += observable(eigenstate(sampler, first), sampler.hamiltonian(spins, 6, 4));
  if (seed % 5 == 0)
    problem.objective +=
        throughout(state_transfer(eigenstate(sampler, first), amplitudes(sampler.state(std::size_t{1} << spins))));
  if (seed % 7 == 0) problem.ensemble = {{.scale = {{"a", {0.9, 1.1}}}, .shifts = {{symmetric(1), {0.2}}}}};
  problem.traces = {{"any", sampler.hamiltonian(spins, 4, 3)}};
  return problem;
}

double distance_between(const Fields& left, const Fields& right) {
  double largest = 0;
  for (std::size_t k = 0; k < left.size(); ++k)
    for (std::size_t m = 0; m < left[k].size(); ++m)
      largest = std::max(largest, std::abs(left[k][m] - right.at(k).at(m)));
  return largest;
}

/// Everything that goes out to the user, against the same on the whole space. Returns the size worked in.
double check_against_whole_space(const Problem& problem, Path path = Path::automatic) {
  const Options whole{.reduce = false};
  const Evaluation truth = gradient(problem, whole);
  const Evaluation found = gradient(problem, {.path = path});
  BOOST_TEST(truth.reduced_dimension == truth.dimension);
  BOOST_TEST(std::abs(found.value - truth.value) < 1e-9);
  BOOST_TEST(std::abs(found.error - truth.error) < 1e-8);
  BOOST_TEST(distance_between(found.gradient, truth.gradient) < 1e-7);

  const Trace course = trace(problem, truth.pulse);
  const Trace true_course = trace(problem, truth.pulse, whole);
  BOOST_TEST(distance_between(course.observables, true_course.observables) < 1e-9);
  for (std::size_t i = 0; i < course.traces.size(); ++i)
    BOOST_TEST(distance_between({course.traces[i].values}, {true_course.traces[i].values}) < 1e-8);

  const Matrix state = final_state(problem, truth.pulse);
  const Matrix true_state = final_state(problem, truth.pulse, whole);
  std::map<std::pair<std::size_t, std::size_t>, Complex> difference;
  for (const auto& [row, column, value] : state.entries()) difference[{row, column}] += value;
  for (const auto& [row, column, value] : true_state.entries()) difference[{row, column}] -= value;
  double squares = 0;
  for (const auto& entry : difference) squares += std::norm(entry.second);
  BOOST_TEST(std::sqrt(squares) < 1e-9);
  return found.reduced_dimension;
}

Problem ring(int spins) { return ising_ring(spins, {1, 4}, ramp(2, 0)); }

}  // namespace

BOOST_AUTO_TEST_CASE(random_symmetric_problems_agree_with_the_whole_space) {
  constexpr std::uint64_t count = 120;
  std::size_t in_sectors = 0;
  for (std::uint64_t seed = 0; seed < count; ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      const Problem problem = random_symmetric(seed);
      check_against_whole_space(problem, seed / 4 % 2 == 0 ? Path::sparse : Path::dense);
      in_sectors += info(problem).symmetries.empty() ? 0 : 1;
    }
  BOOST_TEST(in_sectors > count * 6 / 10);
}

// By Burnside's lemma: bracelets of two colours, up to exchanging the colours.
BOOST_AUTO_TEST_CASE(rings_have_as_many_rows_as_there_are_bracelets) {
  for (const auto& [spins, bracelets] : {std::pair{5, 4}, {6, 8}, {9, 23}, {12, 122}, {16, 1162}, {20, 13648}})
    BOOST_TEST(info(ring(spins)).reduced_dimension == bracelets);
  BOOST_TEST((info(ring(12)).symmetries ==
              std::vector<std::string>{"spin flip (X on all spins)", "translation by 1", "reflection"}));
  BOOST_TEST(info(ring(12), {.reduce = false}).symmetries.empty());
}

BOOST_AUTO_TEST_CASE(the_ring_follows_free_fermions) {
  const Evaluation found = evaluate(ising_ring(20, {6, 12}, ramp(2, 0)));
  BOOST_TEST(std::abs(found.value - ising_ring_fidelity(20, found.pulse)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(the_numbering_of_the_sites_does_not_matter) {
  const std::array order{7, 2, 9, 0, 4, 11, 5, 1, 8, 10, 3, 6};
  Problem problem = ring(12);
  SpinOperator bonds;
  for (std::size_t i = 0; i < order.size(); ++i) bonds -= Z(order[i]) * Z(order[(i + 1) % order.size()]);
  problem.system.drift = bonds;
  BOOST_TEST(check_against_whole_space(problem) == 122);
}

BOOST_AUTO_TEST_CASE(nearly_symmetric_is_not_symmetric) {
  const auto rows_with = [](const Operator& extra) {
    Problem problem = ring(8);
    problem.system.drift += extra;
    return info(problem).reduced_dimension;
  };
  BOOST_TEST(rows_with("1e-11 Z0 Z1") == 72);  // the mirror through that bond, and the flip
  BOOST_TEST(rows_with("1e-20 Z0 + 1e-11 Z1 Z2") == 256);
  Problem problem = ring(8);
  problem.ensemble = {{.shifts = {{"Z0 + 2 Z1", {0, 0.1}}}}};
  BOOST_TEST(info(problem).reduced_dimension == 256);
  problem = ring(8);
  problem.objective = state_transfer(ket("+...") + 1e-9 * ket("01101000"), ket("0..."));
  BOOST_TEST(info(problem).reduced_dimension == 256);
}

BOOST_AUTO_TEST_CASE(a_flip_may_need_a_permutation_beside_it) {
  Problem problem = ring(8);
  problem.system.drift += "0.3 (Z0 - Z1 + Z2 - Z3 + Z4 - Z5 + Z6 - Z7)";
  problem.objective = state_transfer(ket("01..."), ket("10..."));
  BOOST_TEST(check_against_whole_space(problem) < 256 / 8);
  BOOST_TEST(info(problem).symmetries.front() == "translation by 1 with X on all spins");
}

BOOST_AUTO_TEST_CASE(a_conserved_number_joins_in) {
  const Problem problem{{Spins{10}, Pattern{"XX + YY", On::ring}, {{"zz", Pattern{"ZZ", On::ring}, ramp(0, 1)}}},
                        {1, 4},
                        state_transfer(ket("01...") + ket("10..."), ket("1111100000"))};
  BOOST_TEST(check_against_whole_space(problem) == 13);
}

BOOST_AUTO_TEST_CASE(ground_states_gates_and_levels_have_sectors_too) {
  Problem problem = ring(8);
  problem.objective = state_transfer(ground(problem.system.drift + Pattern{"X", On::each, Complex(-2)}), ket("0..."));
  BOOST_TEST(check_against_whole_space(problem) == 18);
  problem.objective = gate({"h"}, {ket("+..."), ket("0...") - ket("1...")});
  BOOST_TEST(check_against_whole_space(problem) < 256 / 8);
  const Problem bosons{{Sites{5, {3}},
                        Pattern{"Ad A + A Ad", On::ring},
                        {{"u", Pattern{"N"}, 0.5}, {"v", Pattern{"A + Ad"}, ramp(0, 1)}}},
                       {1, 4},
                       observable(ket("1..."), "N0 N1 + A2 + Ad2")};
  BOOST_TEST(check_against_whole_space(bosons) == 39);  // bracelets of three colours
}

BOOST_AUTO_TEST_CASE(stars_and_clusters_reduce_to_dicke_states) {
  SpinOperator star;
  for (int leaf = 1; leaf < 8; ++leaf) star += Z(0) * Z(leaf) + 0.3 * X(0) * Y(leaf);
  Problem problem{
      {Spins{8}, star, {{"x", Pattern{"X + 0.2 Z"}, ramp(1, 0)}}},
      {1, 4},
      state_transfer(ket("0..."), ket("+01r-l10")) + observable(ket("1+++++++"), "X1 Y2 Z3 + N4 X0 + P5 M6 + M5 P6")};
  BOOST_TEST(check_against_whole_space(problem) == 2 * 8);
  BOOST_TEST(info(problem).symmetries.front() == "any exchange of sites 1 to 7");
  problem.system.drift = Pattern{"XX", On::pairs};
  problem.objective = observable(ket("00001111"), "Z0 + X3 X4");
  BOOST_TEST(check_against_whole_space(problem) == 5 * 5);
}

// One-axis twisting from the equator: <X> = cos^(n − 1)(2·t) for H = Σ Z_i·Z_j (Kitagawa and Ueda).
BOOST_AUTO_TEST_CASE(many_twisted_spins_follow_the_closed_form) {
  constexpr int spins = 150;
  const Problem problem{
      {Spins{spins}, Pattern{"ZZ", On::pairs}, {{"y", Pattern{"Y"}, 0.0}}}, {0.03, 2}, observable(ket("+..."), "X7")};
  const Evaluation found = evaluate(problem);
  BOOST_TEST(found.reduced_dimension == spins + 1);
  BOOST_TEST(std::abs(found.value - std::pow(std::cos(0.06), spins - 1)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_cap_is_named_with_its_value_before_the_run) {
  const auto says = [](const Problem& problem, std::string_view name, std::string_view value,
                       const Options& options = {}) {
    return std::ranges::any_of(info(problem, options).warnings, [&](const std::string& warning) {
      return warning.find(name) != std::string::npos &&
             warning.ends_with(std::string("caps the fidelity at ") += value);
    });
  };
  for (const int spins : {8, 20}) {
    Problem problem = ring(spins);
    BOOST_TEST(info(problem).warnings.empty());
    problem.objective = state_transfer(ket("+..."), ket("0..."));
    BOOST_TEST(says(problem, "spin flip", "0.5"));
    BOOST_TEST(says(problem, "parity X0 X1", "0.5", {.reduce = false}));
  }
  // Only translations keep this ring, of which the target is in one of a hundred sectors. It has too many bits to pack.
  Problem wire{{Spins{100}, Pattern{"XY - YX", On::ring}, {{"z", Pattern{"ZZ", On::ring}, 0.1}}}, {1, 2}};
  State wave;
  for (int site = 0; site < 100; site += 50) wave += ones({site});
  wire.objective = state_transfer(wave, ones({3}));
  BOOST_TEST(says(wire, "translation by 1", "0.5"));
  wire.system.size = Spins{3};
  wire.objective = state_transfer(ket("+00"), ket("111") + ket("000"));
  BOOST_TEST(says(wire, "number of spins", "0.25"));
}

BOOST_AUTO_TEST_CASE(the_draft_in_a_sector_is_confirmed_exactly) {
  const Problem problem = ising_ring(14, {6, 40}, ramp(2, 0));
  BOOST_TEST(info(problem).draft.starts_with("Lanczos"));
  const Result result = optimize(problem, {.target_error = 1e-5});
  BOOST_TEST((result.stop == Stop::target && result.history.front().columns.back() > 0));
  BOOST_TEST(std::abs(result.value - ising_ring_fidelity(14, result.pulse)) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_small_group_drafts_in_the_whole_space_and_checks_in_its_sector) {
  SpinOperator blockade;
  for (int i = 0; i < 16; ++i) {
    if (i % 4 < 3) blockade += 25.0 * N(i) * N(i + 1);
    if (i < 12) blockade += 25.0 * N(i) * N(i + 4);
  }
  const Problem array{
      {Spins{16}, blockade, {{"rabi", Pattern{"X"}, 6.0}}}, {1.2, 24}, state_transfer(ket("0..."), ket("1..."))};
  // The eight symmetries of the square leave 8,548 patterns of 4 × 4 bits, by Burnside's lemma.
  const Info planned = info(array);
  BOOST_TEST(planned.rungs.front().dimension == 65536);
  BOOST_TEST(planned.rungs.back().dimension == 8548);
  const Result result = optimize(array, {.max_iterations = 2});
  BOOST_TEST(result.reduced_dimension == 8548);
  BOOST_TEST(std::abs(result.value - evaluate(array, result.pulse, {.reduce = false}).value) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
