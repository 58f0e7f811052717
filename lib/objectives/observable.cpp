// The expectation value <ψ|Q|ψ>. F5 of the paper.
#include <algorithm>

#include "cost/term_context.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "objectives/kinds.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

// Beyond this, the extremes of an observable on the whole space would cost more than a run on a part of it.
constexpr int most_sites_solved = 20;

/// The extremes on the whole space, wherever they can be had, so that `error` means the same on a part of it.
Interval spectrum_of(const HermitianOperator& op, bool tell, const TermContext& context) {
  if (!context.space().is_reduced()) return extreme_eigenvalues(op, context.space());
  if (largest_piece(op, context.space()) > most_sites_solved) {
    if (tell)
      context.warn_under(".observable")(
          fmt::format("it couples more than {} spins, or sites with as many states, so `error` counts from its best "
                      "value on {}",
                      most_sites_solved, describe_reduction(context.space())));
    return extremes_within(op, context.space());
  }
  const Interval whole = extreme_eigenvalues(op, context.space());
  if (!tell || context.term.weight == 0) return whole;
  const Interval inside = extremes_within(op, context.space(), 1e-8);
  const double best = context.term.weight > 0 ? inside.upper : inside.lower;
  const double ideal = context.term.weight > 0 ? whole.upper : whole.lower;
  if (std::abs(best - ideal) > 1e-6 * radius_of(whole))
    context.warn_under(".observable")(fmt::format("{} cap it at {:.9g}, short of the {:.9g} that `error` counts from",
                                                  describe_reduction(context.space()), best, ideal));
  return whole;
}

PreparedTerm prepare_observable(const Goal& goal, const TermContext& context) {
  const auto& observables = goal.get<PerEdge<Operator>>("observable");
  PreparedTerm term = context.from_one(goal.get<State>("initial"));
  for (const Operator& observable : observables.steps) {
    const HermitianOperator op = context.hermitian(observable, ".observable");
    const Interval spectrum = spectrum_of(op, !observables.moving, context);
    const Interval range = context.expectation_range(spectrum);
    term.functionals.push_back(context.model.has_densities()
                                   ? context.linear(context.density_of(entries_of(op, context.space())), range)
                                   : context.expectation(op, spectrum, {context.term.weight}, range));
  }
  return term;
}

/// An operator that is diagonal, or acts on a part of the spins, has its extremes from a smaller problem.
bool needs_eigensolver(const Operator& observable, const Space& space) {
  const HermitianOperator op = resolve(observable, space);
  const auto diagonal = [](const auto& term) { return is_diagonal(term.first); };
  return !op.only_words() || (std::cmp_greater(sites_of(op.words).size() + 2, space.sites()) &&
                              !std::all_of(op.words.begin(), op.words.end(), diagonal));
}

Demand observable_demand(const Goal& goal, const Space& space) {
  const auto needs = [&](const Operator& op) { return needs_eigensolver(op, space); };
  return {.stored = vectors_for(goal.get<State>("initial"), space),
          .eigensolver = std::ranges::any_of(goal.get<PerEdge<Operator>>("observable").steps, needs)};
}

}  // namespace

const ObjectiveKind& observable_kind() {
  static const ObjectiveKind kind{"observable",
                                  {{{"initial", State{}}}, {{"observable", PerEdge<Operator>{}}}},
                                  [](const Goal&) { return std::string("observable"); },
                                  observable_demand,
                                  prepare_observable};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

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
