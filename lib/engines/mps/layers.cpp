#include "engines/mps/layers.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

// Of each kind of coupling, the exponentials for so many times and weights are kept.
constexpr std::size_t most_kept = 48;
// A product of far gates may always grow to this bond.
constexpr std::size_t least_operator_bond = 12;
// The Zs of a term with more letters are kept apart from its matrix.
constexpr std::size_t longest_plain_term = 3;

bool is_near(const ChainTerm& term) {
  return term.factors.size() == 2 && term.factors.begin()->first + 1 == term.factors.rbegin()->first;
}

double norm_of(const ChainTerm& term) {
  double size = std::abs(term.coefficient);
  for (const auto& factor : term.factors) size *= factor.second.bound();
  return size;
}

/// Takes out the weakest far terms, whose norms add up to at most `allowed`, and returns that sum.
double drop_faint(std::vector<ChainTerm>& terms, double allowed) {
  const auto is_far = [](const ChainTerm& term) { return term.factors.size() > 1 && !is_near(term); };
  std::vector<double> norms;
  for (const ChainTerm& term : terms)
    if (is_far(term)) norms.push_back(norm_of(term));
  std::ranges::sort(norms);
  const auto kept = std::ranges::find_if(norms, [&](double norm) { return (allowed -= norm) < 0; });
  const double least = kept == norms.end() ? HUGE_VAL : *kept;
  std::erase_if(terms, [&](const ChainTerm& term) { return is_far(term) && norm_of(term) < least; });
  return std::accumulate(norms.begin(), std::ranges::lower_bound(norms, least), 0.0);
}

/// A gate on some places, as it acts from the left on an operator whose levels s and t are one index s + levels·t.
/// It runs over the places of `span`, and has a Z on each of `string`.
Mpo on_operators(const SmallMatrix& gate, const std::vector<std::size_t>& places,
                 const std::vector<std::size_t>& string, Window span, const std::vector<std::size_t>& levels) {
  // The entries by the pair (s, u) of each place in turn, which are then split off one after another.
  DenseMatrix rest(gate.entries().size(), 1, true);
  for (std::size_t i = 0; i < rest.rows; ++i) {
    std::size_t row = i / gate.size();
    std::size_t column = i % gate.size();
    std::size_t index = 0;
    for (std::size_t stride = 1; const std::size_t place : places) {
      const std::size_t d = levels[place];
      index += std::exchange(stride, stride * d * d) * (row % d + d * (column % d));
      row /= d;
      column /= d;
    }
    rest.set(index, 0, gate.entries()[i]);
  }
  Mpo op{span.begin};
  DenseMatrix own;
  for (std::size_t place = op.first, bond = 1; place < span.end; ++place) {
    const std::size_t d = levels[place];
    Mixer wide{d * d * bond, bond * d * d};
    if (std::ranges::binary_search(places, place)) {
      own = regrouped(rest, bond * d * d);
      if (place < places.back()) factorize(own, Isometry::left, {}, own, rest);
      wide.outputs = d * d * own.columns;
      for (std::size_t i = 0; i < own.real.size(); ++i) {
        const std::size_t a = i % bond, s = i / bond % d, u = i / bond / d % d, b = i / own.rows;
        for (std::size_t t = 0; t < d && own(i, 0) != 0.0; ++t)
          wide.entries.push_back({s + d * t + d * d * b, a + bond * (u + d * t), own(i, 0)});
      }
      bond = own.columns;
    } else {
      const double odd = std::ranges::binary_search(string, place) ? -1 : 1;
      for (std::size_t i = 0; i < wide.inputs; ++i)
        wide.entries.push_back({i / bond + d * d * (i % bond), i, i / bond % d == 1 ? odd : 1});
    }
    wide.sort();
    op.places.push_back({d * d, std::move(wide)});
  }
  return op;
}

/// Of two operators on the same places. Their bonds stand side by side.
Mpo sum_of(const Mpo& one, const Mpo& other) {
  Mpo sum{one.first};
  for (std::size_t i = 0; i < one.places.size(); ++i) {
    const std::size_t d = one.places[i].levels;
    const std::array parts{&one.places[i].mixer, &other.places[i].mixer};
    const std::size_t left = i > 0 ? parts[0]->inputs / d : 0;
    const std::size_t right = i + 1 < one.places.size() ? parts[0]->outputs / d : 0;
    const std::size_t bond = left + parts[1]->inputs / d;
    Mixer both{d * right + parts[1]->outputs, d * bond};
    for (std::size_t k = 0; k < parts.size(); ++k)
      for (const std::size_t own = parts[k]->inputs / d; const auto& [output, input, value] : parts[k]->entries)
        both.entries.push_back({output + k * d * right, k * left + input % own + bond * (input / own), value});
    both.sort();
    sum.places.push_back({d, std::move(both)});
  }
  return sum;
}

/// From the centre up to `end`. The other places must hold the identity.
Mpo as_operator(const Mps& entries, std::size_t end, const std::vector<std::size_t>& levels) {
  Mpo op{entries.centre()};
  op.lost_turn = std::sqrt(static_cast<double>(end - op.first) * entries.losses().weight);
  for (std::size_t place = op.first; place < end; ++place) {
    const std::size_t d = levels[place];
    const std::size_t left = entries.bond_before(place);
    const DenseMatrix& tensor = entries[place];
    Mixer mixer{d * tensor.columns, left * d};
    for (std::size_t b = 0; b < tensor.columns; ++b)
      for (std::size_t row = 0; row < tensor.rows; ++row)
        if (tensor(row, b) != 0.0)
          mixer.entries.push_back({row / left % d + d * b, row % left + left * (row / left / d),
                                   std::sqrt(static_cast<double>(d)) * tensor(row, b)});
    mixer.sort();
    op.places.push_back({d, std::move(mixer)});
  }
  return op;
}

}  // namespace

ChainLayers::ChainLayers(const Model& model, const Chain& chain, const Family& family, double negligible)
    : chain_(chain),
      has_loss_(model.relaxation.loss() != nullptr),
      on_places_(chain.size()),
      on_bonds_(chain.size() - 1) {
  std::vector<const Words*> parts = model.parts_for(family, model.words());
  if (has_loss_) parts.push_back(&model.relaxation.loss()->words);
  const double duration = model.time.duration + model.grid->tail();
  std::vector<double> all(chain.size());
  std::vector<double> far(chain.size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    std::vector<ChainTerm> terms = chain.terms_of(*parts[part]);
    if (part == 0) neglected_turn_ = duration * drop_faint(terms, negligible / duration);
    add(part, terms);
    std::erase_if(terms, [](const ChainTerm& term) { return term.factors.size() == 1; });
    const auto first_far = std::stable_partition(terms.begin(), terms.end(), is_near);
    if (first_far != terms.begin()) near_parts_.push_back(part);
    if (first_far != terms.end()) far_parts_.push_back(part);
    for (const ChainTerm& term : terms)
      for (const auto& factor : term.factors) {
        all[factor.first] += part == 0 ? norm_of(term) : 0;
        far[factor.first] += part == 0 && !is_near(term) ? norm_of(term) : 0;
      }
    if (part == 0 || part > model.driven()) continue;
    // Nothing depends on the number that turns the frame.
    const bool counts = part <= model.controls.size() + model.drives->stated();
    near_of_.push_back(counts ? mpo_of({terms.begin(), first_far}, chain.levels()) : Mpo{});
    far_of_.push_back(counts ? mpo_of({first_far, terms.end()}, chain.levels()) : Mpo{});
    has_driven_couplings_ = has_driven_couplings_ || (counts && !terms.empty());
    if (counts && first_far != terms.end()) far_share_ = 1;
  }
  has_near_ = !near_parts_.empty();
  if (far_share_ == 0) far_share_ = std::ranges::max(far) > 0 ? std::ranges::max(far) / std::ranges::max(all) : 1;
  std::erase(all, 0.0);
  std::ranges::sort(all);
  coupling_ = all.empty() ? 0 : all[all.size() / 2];
}

void ChainLayers::add(std::size_t part, const std::vector<ChainTerm>& terms) {
  for (const ChainTerm& term : terms) {
    SmallMatrix matrix(1, term.coefficient);
    Support support{term.factors.begin()->first, {}, {}, term.factors.rbegin()->first};
    std::vector<std::size_t>& places = support.places;
    for (const auto& [place, factor] : term.factors) {
      const bool is_z = factor.size() == 2 && factor.is_diagonal() && factor(0, 0) == 1.0 && factor(1, 1) == -1.0;
      if (is_z && term.factors.size() > longest_plain_term && (place < support.last || !places.empty())) {
        support.string.push_back(place);
        continue;
      }
      matrix = kronecker(matrix, factor);
      places.push_back(place);
    }
    const bool is_lone = term.factors.size() == 1;
    Shares& shares = is_lone ? on_places_[places[0]] : is_near(term) ? on_bonds_[places[0]] : far_[support];
    if (shares.empty() || shares.back().part != part) shares.push_back({part, SmallMatrix(matrix.size())});
    shares.back().matrix.add(1, matrix);
    are_diagonal_ = are_diagonal_ && (is_lone || matrix.is_diagonal());
  }
}

ChainLayers::Weights ChainLayers::weights_of(std::span<const double> coefficients) const {
  Weights weights{1};
  weights.insert(weights.end(), coefficients.begin(), coefficients.end());
  if (has_loss_) weights.emplace_back(0, -0.5);
  return weights;
}

SmallMatrix ChainLayers::exponent_of(const Shares& shares, const Weights& weights, double time) {
  SmallMatrix sum(shares.front().matrix.size());
  for (const auto& [part, matrix] : shares) sum.add(Complex(0, -time) * weights[part], matrix);
  return sum;
}

ChainLayers::Key ChainLayers::key_of(const std::vector<std::size_t>& parts, const Weights& weights, double time) {
  Key key{time};
  for (const std::size_t part : parts) key.insert(key.end(), {weights[part].real(), weights[part].imag()});
  return key;
}

namespace {

std::vector<Mixer> gates_of(const std::vector<ChainLayers::Shares>& layer, const ChainLayers::Weights& weights,
                            double time) {
  std::vector<Mixer> gates(layer.size());
  for (std::size_t i = 0; i < layer.size(); ++i) {
    if (layer[i].empty()) continue;
    const SmallMatrix gate = exponential_of(ChainLayers::exponent_of(layer[i], weights, time));
    gates[i] = Mixer::of(gate.entries(), gate.size());
  }
  return gates;
}

}  // namespace

std::vector<Mixer> ChainLayers::place_gates(const Weights& weights, double time) const {
  return gates_of(on_places_, weights, time);
}

const std::vector<Mixer>& ChainLayers::bond_gates(const Weights& weights, double time) {
  if (bond_gates_.size() == most_kept) bond_gates_.clear();
  std::vector<Mixer>& gates = bond_gates_[key_of(near_parts_, weights, time)];
  if (gates.empty()) gates = gates_of(on_bonds_, weights, time);
  return gates;
}

// A string S squares to 1, so exp(A·S) = cosh A + S·sinh A.
Mpo ChainLayers::gate_on(const Support& support, const SmallMatrix& exponent) const {
  const auto& [first, places, string, last] = support;
  const Window span{first, last + 1};
  const SmallMatrix gate = exponential_of(exponent);
  if (string.empty()) return on_operators(gate, places, {}, span, chain_.levels());
  const SmallMatrix inverse = exponential_of(exponent.times(-1));
  std::array halves{gate.times(0.5), gate.times(0.5)};
  halves[0].add(0.5, inverse);
  halves[1].add(-0.5, inverse);
  const Mpo even = on_operators(halves[0], places, {}, span, chain_.levels());
  return halves[1].bound() == 0 ? even : sum_of(even, on_operators(halves[1], places, string, span, chain_.levels()));
}

// The gates are multiplied into the identity, which is cut like a state. The gates that begin on one place need a bond
// of only its levels squared. So where the product outgrows what all such groups across a bond need, a new one begins.
const std::vector<Mpo>& ChainLayers::far_gates(const Weights& weights, std::array<double, 2> times,
                                               double lost_weight) {
  if (are_diagonal_) times = {times[0] + times[1], 0};
  Key key = key_of(far_parts_, weights, times[0]);
  key.insert(key.end(), {times[1], lost_weight});
  if (const auto known = far_gates_.find(key); known != far_gates_.end()) return known->second;
  if (far_gates_.size() >= most_kept) far_gates_.clear();
  std::vector<std::vector<Complex>> identity;
  for (const std::size_t d : chain_.levels()) {
    const SmallMatrix unit(d, 1 / std::sqrt(static_cast<double>(d)));
    identity.emplace_back(unit.entries().begin(), unit.entries().end());
  }
  std::size_t most_bond = least_operator_bond;
  for (const auto& term : far_)
    most_bond = std::max(most_bond, (term.first.string.empty() ? 2 : 0) * (term.first.last - term.first.first));
  std::vector<Mpo> factors;
  Mps product(identity);
  std::size_t first = chain_.size();
  std::size_t end = 0;
  const auto close_factor = [&] {
    if (end == 0) return;
    product.move_centre(end - 1);
    product.move_centre(std::exchange(first, chain_.size()), {lost_weight});
    factors.push_back(as_operator(product, std::exchange(end, 0), chain_.levels()));
    product = Mps(identity);
  };
  const auto multiply_in = [&](const auto& term, double time) {
    if (time == 0) return;
    report_work(work_of_look);
    const auto& [support, shares] = term;
    if (product.losses().bond > most_bond) close_factor();
    product.apply(gate_on(support, exponent_of(shares, weights, time)), {}, {lost_weight / 100});
    first = std::min(first, support.first);
    end = std::max(end, support.last + 1);
  };
  for (const auto& term : far_) multiply_in(term, times[0]);
  for (auto term = far_.rbegin(); term != far_.rend(); ++term) multiply_in(*term, times[1]);
  close_factor();
  return far_gates_[key] = std::move(factors);
}

}  // namespace ketsweep::detail
