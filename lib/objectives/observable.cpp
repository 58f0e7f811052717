// The expectation value <ψ|Q|ψ>. F5 of the paper.
#include <algorithm>

#include "kernels/spectral/extent.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "pipeline/observable_range.hpp"
#include "pipeline/term_context.hpp"
#include "symmetry/invariant_densities.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

/// Says so if the run's symmetries keep it from the best value. A bound that the run's own states reach is that value.
ObservableRange beside_sector(ObservableRange range, const HermitianOperator& op, const TermContext& context) {
  const double weight = context.term.weight;
  if (weight == 0 || context.space().sector() == nullptr || context.model.is_cut()) return range;
  const Interval inside = extremes_within(op, context.space(), 1e-8);
  const double best = weight > 0 ? inside.upper : inside.lower;
  const double ideal = weight > 0 ? range.values.upper : range.values.lower;
  if (std::abs(best - ideal) <= 1e-9 * radius_of(range.values)) return {range.values, false};
  context.warn_under(".observable")(fmt::format("{} cap it at {:.9g}, short of the {:.9g} that `error` counts from",
                                                describe_reduction(context.space()), best, ideal));
  return range;
}

ObservableRange range_on_edge(const HermitianOperator& op, bool moves, const TermContext& context) {
  const Space& space = context.space();
  if (context.term.goal.find<double>("best") != nullptr)
    return {extent_of(op, context.model.is_cut() ? space.whole() : space).bounds, false};
  // Beside a reduced space, no vector of a large whole one is formed.
  const Space& worked_in = context.model.invariant ? context.model.invariant->outcomes() : space;
  const auto find = [&] { return observable_range(op, *reach_of(context.term, context.model), worked_in); };
  return moves ? find() : beside_sector(*space.memo().get<ObservableRange>(context.term.given, 0, find), op, context);
}

PreparedTerm prepare_observable(const Goal& goal, const TermContext& context) {
  const auto& observables = goal.get<PerEdge<Operator>>("observable");
  PreparedTerm term = context.from_one(goal.get<State>("initial"));
  for (const Operator& observable : observables.steps) {
    const HermitianOperator op = context.hermitian(observable, ".observable");
    const auto [spectrum, is_bound] = range_on_edge(op, observables.moving.has_value(), context);
    term.findings.range_is_bound = term.findings.range_is_bound || is_bound;
    const Interval range = context.expectation_range(spectrum);
    term.functionals.push_back(context.model.has_densities()
                                   ? context.linear(context.density_of(op), range)
                                   : context.expectation(op, spectrum, {context.term.weight}, range));
  }
  return term;
}

/// An operator that is diagonal, or acts on a part of the spins, has its extremes from a smaller problem.
bool needs_eigensolver(const Operator& observable, const Space& space) {
  const HermitianOperator op = resolve(observable, space);
  const auto diagonal = [](const auto& term) { return is_diagonal(term.first); };
  return !op.only_words() ||
         ((space.basis() != nullptr || std::cmp_greater(sites_of(op.words).size() + 2, space.sites())) &&
          !std::all_of(op.words.begin(), op.words.end(), diagonal));
}

Demand observable_demand(const Goal& goal, const Space& space) {
  const auto needs = [&](const Operator& op) { return needs_eigensolver(op, space); };
  return {.stored = vectors_for(goal.get<State>("initial"), space),
          .eigensolver = std::ranges::any_of(goal.get<PerEdge<Operator>>("observable").steps, needs)};
}

}  // namespace

const ObjectiveKind& observable_kind() {
  static const ObjectiveKind kind{
      "observable",
      {{{"initial", State{}}}, {{"observable", PerEdge<Operator>{}}}, {{"best", 0.0}, false}},
      [](const Goal&) { return std::string("observable"); },
      observable_demand,
      prepare_observable};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective with_best(const Objective& terms, double best) { return detail::with_argument(terms, {"best", best}); }

Objective observable(State initial, Operator observable) {
  return Objective(
      {&detail::observable_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{std::move(observable)}}}}});
}

Objective observable(State initial, Moving<Operator> observable) {
  return Objective(
      {&detail::observable_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{}, std::move(observable)}}}});
}

}  // namespace ketsweep
