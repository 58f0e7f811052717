#include "runs/symmetry_cap.hpp"

#include <algorithm>
#include <numbers>

#include "pipeline/reach.hpp"
#include "pipeline/state_source.hpp"
#include "symmetry/symmetries.hpp"

namespace ketsweep::detail {

namespace {

// Pairs of terms, times sites, times the operators tried: a few milliseconds.
constexpr double most_letters_compared = 0x1p22;
// A ground state of this size is found again in a few milliseconds.
constexpr double amplitudes_before_run = 1024;
// Rounding leaves about this much in a weight that is 0, and its root would show in the cap.
constexpr double least_weight = 1e-13;

using Weights = std::vector<double>;

/// The weights of a state in the eigenspaces of an operator, in the same order for any state.
struct Quantity {
  std::string name;
  double cost;  ///< in overlaps of the state with another
  std::function<Weights(const ProductSum&)> weights;
};

/// The least m for which U^m is a number, or 0 if it is too large to try.
std::size_t order_of(const SiteMap& map) {
  constexpr std::size_t largest_order = 2 * Space::max_spins;
  std::size_t order = 1;
  for (SiteMap power = map; power.moves_sites() || power.flip != Flip{}; power = power * map)
    if (++order > largest_order) return 0;
  return order;
}

// The projector on the eigenvalue λ is the mean of (U/λ)^j. As U^m is 1 or −1, the eigenvalues are 2m-th roots of 1.
Quantity eigenvalue_of(const SiteMap& map) {
  const std::size_t order = order_of(map);
  return {"the symmetry under " + describe(map), order == 0 ? HUGE_VAL : static_cast<double>(order),
          [=](const ProductSum& state) {
            std::vector<Complex> moments;
            SiteMap power = SiteMap::identity(static_cast<int>(map.image.size()));
            double sign = 1;
            for (std::size_t j = 0; j < order; ++j, power = power * map) {
              moments.push_back(sign * expectation(power, state));
              sign *= sign_of_product(power, map);
            }
            Weights weights;
            for (std::size_t root = sign < 0 ? 1 : 0; root < 2 * order; root += 2) {
              const Complex inverse =
                  std::polar(1.0, -std::numbers::pi * static_cast<double>(root) / static_cast<double>(order));
              Complex sum;
              for (std::size_t j = order; j-- > 0;) sum = sum * inverse + moments[j];
              weights.push_back(sum.real() / static_cast<double>(order));
            }
            return weights;
          }};
}

Quantity parity_of(const Word& word) {
  return {"the parity " + to_string(word), 1, [=](const ProductSum& state) {
            ProductSum image;
            for (auto [letters, amplitude] : std::vector<std::pair<KetLetters, Complex>>(state.begin(), state.end())) {
              for (const Letter& letter : word) {
                // Y = i·X·Z
                if (letter.name == 'Y') amplitude *= Complex(0, 1);
                letters[letter.site] =
                    flipped_letter(letters[letter.site], {letter.name != 'Z', letter.name != 'X'}, amplitude);
              }
              image[letters] += amplitude;
            }
            const double mean = overlap_of(state, image).real();
            return Weights{(1 + mean) / 2, (1 - mean) / 2};
          }};
}

/// [Z, X] = 2i·Y and [Z, Y] = −2i·X. A word that is too long for Pauli's letters is not judged.
bool keeps_number(const Words& sum) {
  Words commutator;
  for (const auto& [word, coefficient] : in_pauli_letters(sum)) {
    for (std::size_t i = 0; i < word.size(); ++i) {
      const char name = word[i].name;
      if (name == 'P' || name == 'M') return false;
      if (name != 'X' && name != 'Y') continue;
      Word turned = word;
      turned[i].name = name == 'X' ? 'Y' : 'X';
      add_word(commutator, turned, Complex(0, name == 'X' ? 1 : -1) * coefficient);
    }
  }
  return largest_coefficient(commutator) <= 1e-14 * largest_coefficient(sum);
}

/// The weight of n ones is the coefficient of u^n in <state|u^N|state>, a product over the sites.
Weights number_weights(const ProductSum& state) {
  Weights weights(state.begin()->first.size() + 1);
  for (const auto& [bra, left] : state) {
    for (const auto& [ket, right] : state) {
      std::vector<Complex> polynomial{std::conj(left) * right};
      for (std::size_t site = 0; site < bra.size(); ++site) {
        const auto factor = [&, &a = bra, &b = ket](std::size_t level) {
          return std::conj(component(a[site], level)) * component(b[site], level);
        };
        const Complex zero = factor(0);
        const Complex one = factor(1);
        polynomial.emplace_back();
        for (std::size_t n = site + 1; n > 0; --n) polynomial[n] = zero * polynomial[n] + one * polynomial[n - 1];
        polynomial[0] *= zero;
      }
      for (std::size_t n = 0; n < weights.size(); ++n) weights[n] += polynomial[n].real();
    }
  }
  return weights;
}

/// Of the maps that keep the initial state: the weights inside its sector, and outside.
Quantity sector_of(const Symmetries& symmetries, std::size_t initial_state) {
  const std::vector<SiteMap>& elements = symmetries.group.elements;
  return {describe_symmetries({{}, {}, {symmetries.group.generators, {}}, {}}), static_cast<double>(elements.size()),
          [&, initial_state](const ProductSum& state) {
            Complex sum;
            for (std::size_t i = 0; i < elements.size(); ++i)
              sum += std::conj(symmetries.characters[initial_state][i]) * expectation(elements[i], state);
            const double inside = sum.real() / static_cast<double>(elements.size());
            return Weights{inside, 1 - inside};
          }};
}

std::vector<Quantity> conserved_quantities(const Model& model, const ObjectiveTerm& term) {
  const Space& space = model.space;
  std::vector<Quantity> quantities;
  if (const Symmetries* found = model.symmetries.get()) {
    for (const SiteMap& map : found->of_operators) quantities.push_back(eigenvalue_of(map));
    std::size_t before = 0;
    for (const ObjectiveTerm* other = model.terms.data(); other != &term; ++other)
      before += initial_states(other->goal).size();
    if (found->group.generators.size() > 1) quantities.push_back(sector_of(*found, before));
  }
  double words = 0;
  for (const HermitianOperator& op : model.operators) words += static_cast<double>(op.words.size());
  if (space.spins() == 0 || words * space.spins() > most_letters_compared / 16) return quantities;
  if (std::ranges::all_of(model.operators, [](const HermitianOperator& op) { return keeps_number(op.words); }))
    quantities.push_back({"the number of spins in state 1", static_cast<double>(space.spins()) / 4, number_weights});
  if (words * space.spins() * space.spins() <= most_letters_compared)
    for (const Word& word : commuting_words(model.operators, space.spins())) quantities.push_back(parity_of(word));
  return quantities;
}

/// Null unless the term asks for one fixed state at the end.
const State* target_of(const ObjectiveTerm& term) {
  if (term.goal.kind->name != "state" || term.weight <= 0) return nullptr;
  const auto& targets = term.goal.get<PerEdge<State>>("target");
  return targets.moving ? nullptr : &targets.steps.front();
}

OverlapCap cap_on_vectors(const Model& model, const State& initial, const State& target) {
  const Space whole = model.space.whole();
  const SumsOverRanks alone({});
  if (const auto ground = lone_ground(target); ground && level_of(ground, whole)->states > 1) return {};
  const auto formed = [&](const State& state) {
    Vector vector(whole.size());
    StateSource(state, whole, [](const std::string&) {}).write(vector);
    return vector;
  };
  Workspace workspace;
  return overlap_cap(model.operators, whole, formed(initial), formed(target), workspace);
}

}  // namespace

OverlapCap symmetry_cap(const Model& model, const ObjectiveTerm& term, double most_amplitudes) {
  const State* given = target_of(term);
  if (given == nullptr || model.space.sites() == 0 || model.calls_back() || !model.only_words() ||
      model.relaxation.acts())
    return {};
  if (const auto& start = term.goal.get<State>("initial"); stored_vectors(*given) + stored_vectors(start) > 0)
    return model.space.dimension() <= most_amplitudes ? cap_on_vectors(model, start, *given) : OverlapCap{};
  const ProductSum initial =
      StateSource::superposition_of(term.goal.get<State>("initial"), model.space.whole()).products;
  const ProductSum target = StateSource::superposition_of(*given, model.space.whole()).products;
  const double terms = static_cast<double>(std::max(initial.size(), target.size()));
  OverlapCap lowest;
  for (const Quantity& quantity : conserved_quantities(model, term)) {
    if (quantity.cost * terms * terms * model.space.sites() > most_letters_compared) continue;
    const Weights from = quantity.weights(initial);
    const Weights to = quantity.weights(target);
    double overlap = 0;
    for (std::size_t i = 0; i < from.size(); ++i)
      if (std::max(from[i], to[i]) > least_weight && std::min(from[i], to[i]) > least_weight / 100)
        overlap += std::sqrt(from[i] * to[i]);
    if (overlap < lowest.overlap - 1e-9) lowest = {overlap, quantity.name};
  }
  return lowest;
}

void warn_about_caps(const Model& model, const Warn& warn) {
  for (const ObjectiveTerm& term : model.terms) {
    const OverlapCap cap = symmetry_cap(model, term, amplitudes_before_run);
    if (cap.quantity.empty()) continue;
    const double fidelity = cap.overlap * cap.overlap;
    if (model.space.is_reduced() &&
        StateSource(*target_of(term), model.space, [](const std::string&) {}).weight_inside() < fidelity + 1e-9)
      continue;
    warn(fmt::format("{}.target: {} is conserved by the drift and every control, which caps the fidelity at {:.9g}",
                     term.key, cap.quantity, fidelity));
  }
}

}  // namespace ketsweep::detail
