// State transfer: |<target|ψ>|², or Re<target|ψ> with a fixed phase. F1b and F1 of the paper.
#include "cost/term_context.hpp"
#include "objectives/kinds.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

PreparedTerm prepare_state(const Goal& goal, const TermContext& context) {
  const auto& targets = goal.get<PerEdge<State>>("target");
  context.require_free_phase(goal);
  PreparedTerm term = context.from_one(goal.get<State>("initial"));
  const auto form = goal.phase() == Phase::free ? Overlap::Form::squared : Overlap::Form::real_part;
  for (const State& target : targets.steps) {
    const auto source = context.source_of(target, ".target");
    if (!targets.moving && context.term.weight > 0 && source->weight_inside() < 1 - 1e-9)
      context.warn_under(".target")(fmt::format(
          "a part of it lies outside {}, which caps the fidelity at {:.9g}",
          context.space().sector() != nullptr
              ? describe_reduction(context.space())
              : fmt::format("the {} basis states that the initial states can reach", context.space().size()),
          source->weight_inside()));
    term.functionals.push_back(context.model.has_densities() ? context.linear(context.density_of(source), {0, 1})
                                                             : context.overlap(context.columns_of(source), form));
  }
  return term;
}

Demand state_demand(const Goal& goal, const Space& space) {
  double stored = vectors_for(goal.get<State>("initial"), space);
  for (const State& target : goal.get<PerEdge<State>>("target").steps) stored += vectors_for(target, space);
  return {.stored = stored, .has_residuals = true};
}

}  // namespace

const ObjectiveKind& state_kind() {
  static const ObjectiveKind kind{"state",
                                  {{{"phase", Phase{}}, false}, {{"initial", State{}}}, {{"target", PerEdge<State>{}}}},
                                  [](const Goal& goal) { return with_phase("state", goal); },
                                  state_demand,
                                  prepare_state};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective state_transfer(State initial, State target, Phase phase) {
  return Objective(
      {&detail::state_kind(),
       {{"phase", phase}, {"initial", std::move(initial)}, {"target", detail::PerEdge<State>{{std::move(target)}}}}});
}

Objective state_transfer(State initial, Moving<State> target, Phase phase) {
  return Objective(
      {&detail::state_kind(),
       {{"phase", phase}, {"initial", std::move(initial)}, {"target", detail::PerEdge<State>{{}, std::move(target)}}}});
}

}  // namespace ketsweep
