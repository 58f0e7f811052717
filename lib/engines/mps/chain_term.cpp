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
      [&](const NamedOperators&) {
        for (const HermitianOperator& op : formula_.emplace(term, model).operators())
          observables_.push_back({chain.mpo_of(op.words), {}});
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
  const auto check = [&](const Bundle& states, const char* name) {
    std::vector<Complex> overlaps;
    for (const Mps& bra : states)
      for (const Mps& ket : states) overlaps.push_back(overlap_of(bra, ket));
    require_orthonormal(overlaps, states.size(), term_.key + name);
  };
  check(*initial_, ".subspace");
  Bundle outputs;
  if (const auto* given = term_.goal.find<std::vector<State>>("into"))
    for (const State& state : *given) outputs.push_back(state_of(state, ".into"));
  check(outputs, ".into");
  for (const Gate& gate : gates.steps)
    targets_.push_back(combinations(
        outputs.empty() ? *initial_ : outputs,
        under_key(term_.key + ".target", [&] { return gate_matrix(gate, gate_space(term_.goal, model_.space), warn); }),
        {}));
}

double ChainObjective::edge_weight(std::size_t edge) const {
  return is_running() ? model_.grid->weight(edge, moves()) : edge == model_.steps() ? 1 : 0;
}

Interval ChainObjective::range_on(std::size_t edge) const {
  if (formula_) return formula_->range();
  if (!is_expectation()) return overlap_->range();
  Interval values = on_edge(observables_, edge).extent.bounds;
  if (model_.relaxation.loss() != nullptr) values = {std::min(values.lower, 0.0), std::max(values.upper, 0.0)};
  return weighted_range(term_.weight, values);
}

Interval ChainObjective::range() const {
  Extent total;
  const bool varies = moves() && is_expectation();
  if (!varies) total.add(is_running() ? model_.time.duration : 1, {range_on(0)});
  for (std::size_t k = 0; varies && k <= model_.slices(); ++k)
    total.add(edge_weight(model_.grid->edge_of(k)), {range_on(model_.grid->edge_of(k))});
  return {total.bounds.lower, stated_best(term_.goal, term_.weight).value_or(total.bounds.upper)};
}

std::vector<double> ChainObjective::means(std::size_t edge, const Bundle& states) const {
  if (formula_) {
    Sandwich sandwich;
    sandwich.hold(states.front(), states.front());
    std::vector<double> each;
    each.reserve(observables_.size());
    for (const Observable& one : observables_) each.push_back(sandwich.around(one.op).real());
    return each;
  }
  if (is_expectation()) return {term_.weight * expectation_of(on_edge(observables_, edge).op, states.front())};
  if (is_average_)
    return {term_.weight * figures_of(overlaps_of(on_edge(targets_, edge), states)).average_gate_fidelity};
  return {overlap_->value_at(overlap_of(on_edge(targets_, edge), states))};
}

ChainObjective::Reading ChainObjective::of_means(std::span<const double> means,
                                                 std::span<const double> parameters) const {
  Reading reading{means.front(), std::vector<double>(means.size(), 1)};
  if (formula_) reading.value = formula_->at(means, parameters, reading.slopes);
  return reading;
}

Bundle ChainObjective::tangent(std::size_t edge, const Bundle& states, std::span<const double> parameters,
                               double factor, bool convex, const Cut& cut) const {
  if (is_expectation()) {
    // The value follows Σ slopes·observables to first order.
    const std::span<const Observable> parts =
        formula_ ? std::span(observables_) : std::span(&on_edge(observables_, edge), 1);
    const std::vector<double> slopes = formula_ ? read(edge, states, parameters).slopes : std::vector{term_.weight};
    const Mps& state = states.front();
    std::optional<Mps> image;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      Mps own = state;
      own.apply(parts[k].op, {}, {});
      if (image) {
        image->add(slopes[k], own, {});
      } else {
        image.emplace(std::move(own)).scale(slopes[k]);
      }
    }
    // A multiple of a state of fixed norm changes no derivative, and a costate without it is cut more truly.
    const double shift = model_.relaxation.acts() ? 0
                         : !convex                ? overlap_of(state, image.value()).real()
                         : formula_               ? formula_->extent_at(slopes).bounds.lower
                                                  : weighted_range(term_.weight, parts.front().extent.bounds).lower;
    image.value().add(-shift, state, cut);
    image->scale(2 * factor);
    return {std::move(*image)};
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

double ChainObjective::effect_of_jump(const Reading& last) const {
  return is_expectation() ? error_of(1, 0, last) : range().upper - range().lower;
}

// Each cut spoils a few sites around it with the chance of its weight. An overlap is scaled as an amplitude, since a
// small one can owe far more than that share to what was cut off: the more so, the more of its target lies outside the
// state. Faint cuts take the same state away in every sweep, so their amplitudes add up and not their weights.
double ChainObjective::error_of(double lost, double turn, const Reading& last) const {
  constexpr double sites_spoilt = 4;
  const double duration = is_running() ? model_.time.duration : 1;
  const double scale = std::abs(term_.weight) * duration;
  const double amplitude = std::min(std::sqrt(lost) / 10, 2e-5);
  if (is_expectation())
    return (sites_spoilt * lost + amplitude + 2 * turn) * (formula_
                                                               ? duration * formula_->extent_at(last.slopes).strength
                                                               : scale * observables_.front().extent.strength);
  const double fidelity = scale > 0 ? std::min(std::abs(last.value) / scale, 1.0) : 0;
  return (std::lerp(sites_spoilt, 1.0, fidelity) * lost + amplitude * std::sqrt(1 - fidelity) + turn / 2) *
         std::sqrt(fidelity) * scale;
}

}  // namespace ketsweep::detail
