#include "engines/mps/chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include "hilbert/gates.hpp"
#include "hilbert/state_form.hpp"
#include "problem/oscillators.hpp"

namespace ketsweep::detail {
namespace {

// The levels of all the places of a term that is not on neighbours, multiplied.
constexpr double largest_far_gate = 256;

/// For each site, how strongly it is coupled to each other one.
using Ties = std::vector<std::map<int, double>>;

Ties couplings_of(const Model& model) {
  Ties couplings(static_cast<std::size_t>(model.space.sites()));
  for (const Words* words : model.words(true))
    for (const auto& [word, coefficient] : *words)
      for (const Letter& one : word)
        for (const Letter& other : word)
          if (one.site != other.site) couplings[one.site][other.site] += std::abs(coefficient) * size_of(word);
  return couplings;
}

/// The strength of the couplings across the bond behind each place.
std::vector<double> crossings_of(const std::vector<int>& order, const Ties& couplings) {
  std::vector<std::size_t> places(order.size());
  for (std::size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  std::vector<double> crossings(order.size());
  double crossing = 0;
  for (std::size_t place = 0; place < order.size(); ++place) {
    for (const auto& [other, strength] : couplings[order[place]])
      crossing += places[other] > place ? strength : -strength;
    crossings[place] = crossing;
  }
  return crossings;
}

/// The entanglement that an order has to carry grows with the couplings that cross its bonds, and its cost faster than
/// that.
double burden_of(const std::vector<int>& order, const Ties& couplings) {
  const std::vector<double> crossings = crossings_of(order, couplings);
  return std::inner_product(crossings.begin(), crossings.end(), crossings.begin(), 0.0);
}

double median_of(std::vector<double> numbers) {
  std::ranges::sort(numbers);
  return numbers[numbers.size() / 2];
}

/// Breadth first along the strong couplings, as Cuthill and McKee order a sparse matrix.
std::vector<int> order_from(int first, const Ties& couplings) {
  constexpr double strong_share = 0.3;
  std::vector<int> order;
  std::vector<bool> is_placed(couplings.size());
  const auto place = [&](int site) {
    if (!is_placed[site]) order.push_back(site);
    is_placed[site] = true;
  };
  place(first);
  for (std::size_t next = 0; order.size() < couplings.size(); ++next) {
    if (next == order.size())
      place(static_cast<int>(std::find(is_placed.begin(), is_placed.end(), false) - is_placed.begin()));
    std::vector<std::pair<int, double>> neighbours(couplings[order[next]].begin(), couplings[order[next]].end());
    double strongest = 0;
    for (const auto& neighbour : neighbours) strongest = std::max(strongest, neighbour.second);
    std::ranges::stable_sort(neighbours, {}, [&](const auto& neighbour) { return couplings[neighbour.first].size(); });
    for (const auto& [site, strength] : neighbours)
      if (strength >= strong_share * strongest) place(site);
  }
  return order;
}

/// The sites by each axis of the lattice in turn, as the slowest.
std::vector<std::vector<int>> orders_of(const Lattice& lattice, const std::vector<int>& natural) {
  std::vector<std::vector<int>> orders;
  int stride = 1;
  for (auto length = lattice.lengths.rbegin(); length != lattice.lengths.rend(); stride *= *length++)
    std::ranges::stable_sort(orders.emplace_back(natural), {}, [&](int site) { return site / stride % *length; });
  return orders;
}

bool is_z(const Letter& letter) {
  return letter.band ? letter.band->shift == 0 && letter.band->values == std::vector{1.0, -1.0} : letter.name == 'Z';
}

SmallMatrix local_matrix(const Letter& letter) {
  SmallMatrix matrix(static_cast<std::size_t>(letter.levels()));
  if (letter.band) {
    for (int n = 0; n < letter.levels(); ++n)
      if (letter.band->values[n] != 0) matrix(n, n + letter.band->shift) = letter.band->values[n];
    return matrix;
  }
  const Matrix entries = to_matrix({{{{0, letter.name}}, 1}}, 1);
  for (const auto& [row, column, value] : entries.entries()) matrix(row, column) = value;
  return matrix;
}

}  // namespace

Chain::Chain(const Model& model) : sites_(static_cast<std::size_t>(model.space.sites())), places_(sites_.size()) {
  std::iota(sites_.begin(), sites_.end(), 0);
  const Ties couplings = couplings_of(model);
  std::vector<std::vector<int>> orders = orders_of(model.space.lattice(), sites_);
  // A search from any site ends on the rim, which is a good place to begin.
  orders.push_back(order_from(order_from(0, couplings).back(), couplings));
  orders.push_back(order_from(orders.back().back(), couplings));
  for (const std::vector<int>& order : orders)
    if (burden_of(order, couplings) < 0.9 * burden_of(sites_, couplings)) sites_ = order;
  for (std::size_t place = 0; place < size(); ++place) {
    places_[sites_[place]] = place;
    levels_.push_back(static_cast<std::size_t>(model.space.levels(sites_[place])));
  }
}

std::vector<ChainTerm> Chain::terms_of(const Words& words) const {
  std::vector<ChainTerm> terms;
  terms.reserve(words.size());
  for (const auto& [word, coefficient] : words) {
    ChainTerm& term = terms.emplace_back(ChainTerm{coefficient, {}});
    for (const Letter& letter : word) term.factors.emplace(places_[letter.site], local_matrix(letter));
    if (word.empty()) term.factors.emplace(0, SmallMatrix(levels_.front(), 1));
  }
  return terms;
}

double width_of(const Model& model) {
  const Ties couplings = couplings_of(model);
  std::vector<double> strongest;
  for (const std::map<int, double>& own : couplings)
    if (!own.empty())
      strongest.push_back(std::ranges::max_element(own, {}, [](const auto& tie) { return tie.second; })->second);
  return strongest.empty() ? 0 : median_of(crossings_of(Chain(model).sites(), couplings)) / median_of(strongest);
}

std::string obstacle_to_chain(const Model& model) {
  const auto is_stored = [](const State& state) { return stored_vectors(state) > 0 && !lone_ground(state); };
  if (model.space.sites() < 2) return "they need two sites or more";
  for (const ObjectiveTerm& term : model.terms)
    if (!term.demand.needs_amplitudes.empty())
      return fmt::format("{} needs all amplitudes", term.demand.needs_amplitudes);
  if (model.relaxation.is_steered()) return "they take no rate that follows a formula";
  if (!model.only_words(true) || model.calls_back() ||
      !std::ranges::all_of(model.traces, &HermitianOperator::only_words, &TracedOperator::op) ||
      !std::ranges::all_of(model.terms, [](const ObjectiveTerm& term) { return term.demand.only_words; }))
    return "they take terms, and no matrices or operators of the caller's own";
  if (model.has_densities()) return "under dissipators they only `evaluate`; optimise with system.loss in their place";
  for (const Words& jump : jump_words(model)) {
    std::set<int> sites;
    for (const auto& term : jump)
      for (const Letter& letter : term.first) sites.insert(letter.site);
    if (sites.size() > 1) return "each jump must act on one site";
  }
  for (const Words* words : model.words(true)) {
    for (const auto& term : *words) {
      double states = 1;
      for (const Letter& letter : term.first) states *= is_z(letter) ? 1 : letter.levels();
      if (term.first.size() > 2 && states > largest_far_gate)
        return fmt::format("but for its Zs, the sites of a term may have {} states together, and those of {} have more",
                           largest_far_gate, to_string(term.first));
    }
  }
  for (const ObjectiveTerm& term : model.terms) {
    if (term.demand.square) return "they take no density, and no gate without a `subspace`";
    const std::vector<State> states = states_in(term.goal);
    if (!model.relaxation.jumps().empty() &&
        (initial_states(term.goal).size() > 1 || term.goal.phase() == Phase::fixed))
      return "under dissipators they take no gate, and no fixed phase";
    for (const Argument& argument : term.goal.arguments) {
      const auto* gates = std::get_if<PerEdge<Gate>>(&argument.value);
      if (argument.key == "up_to" || (gates != nullptr && std::ranges::any_of(gates->steps, is_entangler)))
        return "they take one gate, and no family of them";
    }
    if (std::ranges::any_of(states, is_stored)) return "they take sums of product states, or a `ground` alone";
    if (std::ranges::any_of(states, [](const State& state) { return lone_ground(state) != nullptr; }) &&
        (term.goal.phase() == Phase::fixed || term.demand.columns_on_all_ranks > 1))
      return "they do not fix the phase of a `ground`";
  }
  return {};
}

}  // namespace ketsweep::detail
