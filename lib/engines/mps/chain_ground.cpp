#include "engines/mps/chain_ground.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include "core/supervision.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/random.hpp"
#include "pipeline/state_source.hpp"
#include "tensors/contraction.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t largest_ground_bond = 256;
constexpr double most_lost_of_ground = 1e-7;
// As a share of the spectrum's width.
constexpr double most_unsettled = 1e-9;

Mps random_product(const Chain& chain, std::uint64_t number) {
  RandomStream stream(0, RandomUse::probe, number);
  std::vector<std::vector<Complex>> amplitudes(chain.size());
  for (std::size_t place = 0; place < chain.size(); ++place) {
    double squares = 0;
    for (std::size_t level = 0; level < chain.levels()[place]; ++level)
      squares +=
          std::norm(amplitudes[place].emplace_back(std::polar(1 + stream.symmetric() / 2, 3 * stream.symmetric())));
    for (Complex& amplitude : amplitudes[place]) amplitude /= std::sqrt(squares);
  }
  return Mps(amplitudes);
}

/// A product of matrices that each shift the level of their place by a fixed step: by place, that step and the entries.
using Bands = std::map<std::size_t, std::pair<int, std::vector<std::pair<double, double>>>>;

/// The term as a sum of such products, whose first entries are 1.
std::vector<std::pair<Bands, Complex>> bands_of(const ChainTerm& term) {
  std::vector<std::pair<Bands, Complex>> sum{{{}, term.coefficient}};
  for (const auto& [place, factor] : term.factors) {
    std::vector<std::pair<Bands, Complex>> longer;
    const auto levels = static_cast<int>(factor.size());
    for (int shift = 1 - levels; shift < levels; ++shift) {
      std::vector<std::pair<double, double>> entries(factor.size());
      Complex first;
      for (int n = std::max(0, -shift); n < std::min(levels, levels - shift); ++n) {
        if (first == 0.0) first = factor(n, n + shift);
        if (first != 0.0)
          entries[n] = {(factor(n, n + shift) / first).real() + 0.0, (factor(n, n + shift) / first).imag() + 0.0};
      }
      for (std::size_t i = 0; first != 0.0 && i < sum.size(); ++i)
        longer.emplace_back(sum[i].first, first * sum[i].second).first[place] = {shift, entries};
    }
    sum = std::move(longer);
  }
  return sum;
}

/// The same operator in bands. XX + YY then has no part that changes the number of ones, not even by rounding, which a
/// search for the lowest energy would amplify. That cannot keep a constraint such as a blockade, which is refused.
std::vector<ChainTerm> conserving_form(const std::vector<ChainTerm>& terms) {
  std::map<Bands, Complex> merged;
  double largest = 0;
  for (const ChainTerm& term : terms) {
    largest = std::max(largest, std::abs(term.coefficient));
    for (const auto& [bands, coefficient] : bands_of(term)) merged[bands] += coefficient;
  }
  std::vector<ChainTerm> kept;
  std::set<std::map<std::size_t, int>> moves;
  for (const auto& [bands, coefficient] : merged) {
    if (std::abs(coefficient) <= 1e-14 * largest) continue;
    ChainTerm& term = kept.emplace_back(ChainTerm{coefficient, {}});
    std::map<std::size_t, int> move;
    bool may_vanish = false;
    for (const auto& [place, band] : bands) {
      const auto& [shift, entries] = band;
      SmallMatrix& factor = term.factors[place] = SmallMatrix(entries.size());
      for (int n = 0; std::cmp_less(n, entries.size()); ++n)
        if (const Complex entry(entries[n].first, entries[n].second); entry != 0.0) factor(n, n + shift) = entry;
      if (shift != 0) move[place] = shift;
      may_vanish = may_vanish || (shift == 0 && std::ranges::count(entries, std::pair(0.0, 0.0)) > 0);
    }
    if (!move.empty() && (may_vanish || !moves.insert(move).second))
      refuse(
          "on matrix product states, `like` keeps conserved numbers, but no constraint: here it depends on other sites "
          "whether a term acts. Leave `like` out, and add a penalty for the states that are forbidden");
  }
  return kept;
}

}  // namespace

Mps sum_of_products(const State& state, const Space& space, const Chain& chain) {
  std::optional<Mps> sum;
  for (const auto& [letters, amplitude] : StateSource::superposition_of(state, space.whole()).products) {
    std::vector<std::vector<Complex>> amplitudes(chain.size());
    for (std::size_t place = 0; place < chain.size(); ++place)
      for (std::size_t level = 0; level < chain.levels()[place]; ++level)
        amplitudes[place].push_back(component(letters[chain.sites()[place]], level));
    if (sum) {
      sum->add(amplitude, Mps(amplitudes), {});
    } else {
      sum.emplace(amplitudes).scale(amplitude);
    }
  }
  return std::move(sum).value();
}

// Two searches from random states end on the same one, unless the level is degenerate or one of them was trapped.
ChainGround ground_of(const Ground& given, const Space& space, const Chain& chain, std::size_t most_bond) {
  const Activity activity("finding a ground state");
  const HermitianOperator op = resolve(given.op, space);
  const double width = 2 * size_of(extent_of(op, space.whole()).bounds);
  if (width == 0) refuse("the operator is zero, so every state is its ground state");
  if (given.like && stored_vectors(*given.like) > 0)
    refuse("on matrix product states, `like` must be a sum of product states");
  const Mpo mpo =
      mpo_of(given.like ? conserving_form(chain.terms_of(op.words)) : chain.terms_of(op.words), chain.levels(), true);
  const auto search = [&](Mps start) {
    return lowest_from(std::move(start), mpo, width, std::min(most_bond, largest_ground_bond));
  };
  ChainGround found = search(given.like ? sum_of_products(*given.like, space, chain) : random_product(chain, 0));
  if (!given.like) {
    ChainGround other = search(random_product(chain, 1));
    if (std::abs(other.energy - found.energy) < 1e-9 * width &&
        std::norm(overlap_of(found.state, other.state)) < 1 - 1e-4)
      refuse(
          "the lowest level, at the energy {:.12g}, has several states, and matrix product states take only one. Add a "
          "small term that picks it, "
          "or minimise the energy as an observable, with weight = -1",
          found.energy);
    if (other.energy < found.energy) found = std::move(other);
  }
  if (found.lost > most_lost_of_ground)
    throw TooLarge(fmt::format("the ground state is too entangled: bonds of {} leave out a weight of {:.2g}",
                               std::min(most_bond, largest_ground_bond), found.lost));
  if (found.last_change > most_unsettled * width)
    refuse(
        "the search for the ground state does not settle: its last sweep still changed the energy by {:.2g}. Add a "
        "small term that sets the lowest state apart",
        found.last_change);
  return found;
}

}  // namespace ketsweep::detail
