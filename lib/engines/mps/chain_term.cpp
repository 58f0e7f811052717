#include "engines/mps/chain_term.hpp"

#include <algorithm>
#include "engines/mps/chain_ground.hpp"
#include "objectives/gate_target.hpp"
#include "pipeline/observable_range.hpp"
#include "pipeline/reach.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {
namespace {

// Up to so many states an observable's best value is found, as on the other paths.
constexpr double largest_solved = 0x1p16;

/// Σ_i factors(i, j)·states[i], for each j.
Bundle combinations(const Bundle& states, const DenseMatrix& factors, const Cut& cut) {
  Bundle sums;
  for (std::size_t j = 0; j < factors.columns; ++j) {
    sums.emplace_back(states.front()).scale(factors(0, j));
    for (std::size_t i = 1; i < factors.rows; ++i)
      if (factors(i, j) != 0.0) sums.back().add(factors(i, j), states[i], cut);
  }
  return sums;
}

DenseMatrix overlaps_of(const Bundle& bras, const Bundle& kets) {
  DenseMatrix overlaps(bras.size(), kets.size(), true);
  for (std::size_t j = 0; j < kets.size(); ++j)
    for (std::size_t i = 0; i < bras.size(); ++i) overlaps.set(i, j, overlap_of(bras[i], kets[j]));
  return overlaps;
}

/// From M = target†·U.
GateFidelity figures_of(const DenseMatrix& m) {
  Complex trace;
  double kept = 0;
  for (std::size_t i = 0; i < m.rows; ++i) trace += m(i, i);
  for (std::size_t i = 0; i < m.real.size(); ++i) kept += std::norm(m(i, 0));
  return gate_fidelity(std::norm(trace), kept, static_cast<double>(m.rows));
}

double expectation_of(const Mpo& op, const Mps& state) {
  Sandwich sandwich;
  sandwich.hold(state, state);
  return sandwich.around(op).real();
}

}  // namespace

Complex overlap_of(const Bundle& bras, const Bundle& kets) {
  Complex sum;
  for (std::size_t j = 0; j < kets.size(); ++j) sum += overlap_of(bras[j], kets[j]);
  return sum;
}

ChainObjective::ChainObjective(const ObjectiveTerm& term, const Model& model, const Chain& chain, std::size_t most_bond,
                               const Warn& warn)
    : term_(term), model_(model), chain_(chain), most_bond_(most_bond) {
  Bundle columns;
  for (const State& state : initial_states(term.goal))
    columns.push_back(state_of(state, term.demand.columns_on_all_ranks > 1 ? ".subspace" : ".initial"));
  initial_ = std::make_shared<const Bundle>(std::move(columns));
  auto form = term.goal.phase() == Phase::fixed ? Overlap::Form::real_part : Overlap::Form::squared;
  const Overloaded add{
      [&](const PerEdge<State>& targets) {
        for (const State& target : targets.steps) targets_.push_back({state_of(target, ".target")});
      },
      [&](const PerEdge<Gate>& gates) {
        add_gates(gates, warn);
        const Measure measure = measure_of(term, model);
        is_average_ = measure == Measure::average;
        if (measure == Measure::trace && form == Overlap::Form::squared) form = Overlap::Form::modulus;
      },
      [&](const PerEdge<Operator>& given) {
        for (const Operator& observable : given.steps) {
          const HermitianOperator op = resolve(observable, model.space);
          ObservableRange range{extent_of(op, model.space.whole()).bounds, term.goal.find<double>("best") == nullptr};
          if (range.is_bound && (!model.on_chain() || model.space.dimension() <= largest_solved))
            range = observable_range(op, *reach_of(term, model), model.space);
          findings_.range_is_bound = findings_.range_is_bound || range.is_bound;
          observables_.push_back(
              {chain.mpo_of(op.words), {range.values, true, extent_of(op, model.space.whole()).strength}});
        }
      },
      [](const auto&) {}};
  for (const Argument& argument : term.goal.arguments) std::visit(add, argument.value);
  if (targets_.empty()) return;
  const Interval damped = weighted_range(term.weight, {form == Overlap::Form::real_part ? -1.0 : 0.0, 1});
  overlap_.emplace(Columns{initial_->size(), {}}, form, term.weight, unused_, damped);
}

Mps ChainObjective::state_of(const State& state, const char* name) {
  return under_key(term_.key + name, [&] {
    const auto form = lone_ground(state);
    if (!form) return sum_of_products(state, model_.space, chain_);
    const auto found = model_.space.memo().get<ChainGround>(
        form, 0, [&] { return ground_of(std::get<Ground>(form->kind), model_.space, chain_, most_bond_); });
    findings_.grounds.push_back({term_.key + name, found->energy});
    return found->state;
  });
}

void ChainObjective::add_gates(const PerEdge<Gate>& gates, const Warn& warn) {
  is_gate_ = true;
  std::vector<Complex> overlaps;
  for (const Mps& bra : *initial_)
    for (const Mps& ket : *initial_) overlaps.push_back(overlap_of(bra, ket));
  require_orthonormal(overlaps, initial_->size(), term_);
  for (const Gate& gate : gates.steps)
    targets_.push_back(combinations(
        *initial_,
        under_key(term_.key + ".target", [&] { return gate_matrix(gate, gate_space(term_.goal, model_.space), warn); }),
        {}));
}

double ChainObjective::edge_weight(std::size_t edge) const {
  return is_running()             ? model_.grid->weight(edge, targets_.size() + observables_.size() > 1)
         : edge == model_.steps() ? 1
                                  : 0;
}

Interval ChainObjective::range_on(std::size_t edge) const {
  if (!is_expectation()) return overlap_->range();
  Interval values = on_edge(observables_, edge).extent.bounds;
  if (model_.relaxation.loss() != nullptr) values = {std::min(values.lower, 0.0), std::max(values.upper, 0.0)};
  return weighted_range(term_.weight, values);
}

Interval ChainObjective::range() const {
  Extent total;
  if (observables_.size() <= 1) total.add(is_running() ? model_.time.duration : 1, {range_on(0)});
  for (std::size_t k = 0; observables_.size() > 1 && k <= model_.slices(); ++k)
    total.add(edge_weight(model_.grid->edge_of(k)), {range_on(model_.grid->edge_of(k))});
  const auto* best = term_.goal.find<double>("best");
  return {total.bounds.lower, best != nullptr ? *best : total.bounds.upper};
}

double ChainObjective::value(std::size_t edge, const Bundle& states) const {
  if (is_expectation()) return term_.weight * expectation_of(on_edge(observables_, edge).op, states.front());
  if (is_average_) return term_.weight * figures_of(overlaps_of(on_edge(targets_, edge), states)).average_gate_fidelity;
  return overlap_->value_at(overlap_of(on_edge(targets_, edge), states));
}

Bundle ChainObjective::tangent(std::size_t edge, const Bundle& states, double factor, bool convex,
                               const Cut& cut) const {
  if (is_expectation()) {
    const auto& [op, extent] = on_edge(observables_, edge);
    // A multiple of a state of fixed norm changes no derivative, and a costate without it is cut more truly.
    const double shift = model_.relaxation.acts() ? 0
                         : !convex                ? expectation_of(op, states.front())
                         : term_.weight > 0       ? extent.bounds.lower
                                                  : extent.bounds.upper;
    Mps image = states.front();
    image.apply(op, {}, {});
    image.add(-shift, states.front(), cut);
    image.scale(2 * factor * term_.weight);
    return {std::move(image)};
  }
  Bundle targets = on_edge(targets_, edge);
  if (!is_average_) {
    const Complex slope = overlap_->slope_at(overlap_of(targets, states));
    for (Mps& target : targets) target.scale(factor * slope);
    return targets;
  }
  // The value is (Tr M†M + |Tr M|²)/(n·(n + 1)).
  DenseMatrix m = overlaps_of(targets, states);
  const Complex trace = overlap_of(targets, states);
  const auto n = static_cast<double>(m.rows);
  for (std::size_t i = 0; i < m.real.size(); ++i)
    m.set(i, 0, 2 * factor * term_.weight * (m(i, 0) + (i % (m.rows + 1) == 0 ? trace : 0)) / (n * (n + 1)));
  return combinations(targets, m, cut);
}

std::optional<GateFidelity> ChainObjective::gate_figures(const Bundle& states) const {
  return is_gate_ ? std::optional(figures_of(overlaps_of(target(), states))) : std::nullopt;
}

double ChainObjective::effect_of_jump() const {
  return is_expectation() ? error_of(1, 0, 0) : range().upper - range().lower;
}

// Each cut spoils a few sites around it with the chance of its weight. An overlap is scaled as an amplitude, since a
// small one can owe far more than that share to what was cut off: the more so, the more of its target lies outside the
// state. Faint cuts take the same state away in every sweep, so their amplitudes add up and not their weights.
double ChainObjective::error_of(double lost, double turn, double value) const {
  constexpr double sites_spoilt = 4;
  const double duration = is_running() ? model_.time.duration : 1;
  const double scale = std::abs(term_.weight) * duration;
  const double amplitude = std::min(std::sqrt(lost) / 10, 2e-5);
  if (is_expectation())
    return (sites_spoilt * lost + amplitude + 2 * turn) * scale * observables_.front().extent.strength;
  const double fidelity = scale > 0 ? std::min(std::abs(value) / scale, 1.0) : 0;
  return (std::lerp(sites_spoilt, 1.0, fidelity) * lost + amplitude * std::sqrt(1 - fidelity) + turn / 2) *
         std::sqrt(fidelity) * scale;
}

}  // namespace ketsweep::detail
