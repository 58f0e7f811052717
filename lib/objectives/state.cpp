// State transfer: |<target|ψ>|², or Re<target|ψ> with a fixed phase. F1b and F1 of the paper.
#include "objectives/kinds.hpp"
#include "objectives/level_score.hpp"
#include "pipeline/reach.hpp"
#include "pipeline/term_context.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

/// Empty unless conserved numbers keep the run from all of the level.
std::string obstacle_to(const LowestLevel& level, const TermContext& context) {
  const auto reach = reach_of(context.term, context.model);
  if (!reach->basis || weight_within(level, *reach->basis) > 1e-12) return {};
  return fmt::format(
      "{}.target: this ground state, of energy {:.12g}, has other conserved numbers than the initial state, so no "
      "pulse can reach it. For the lowest state with the same numbers, put like = the initial state beside `ground`",
      context.term.key, level.energy);
}

std::shared_ptr<Functional> score_of_level(const LowestLevel& level, const TermContext& context) {
  const std::string key = context.term.key + ".target";
  if (!level.is_whole)
    throw TooLarge(fmt::format("{}: the lowest level has more than the {} states that can be held; minimise its energy "
                               "as an observable, with weight = -1",
                               key, level.states - 1),
                   key);
  context.note_ground(".target", level.energy, level.states);
  return level_score(level, context);
}

PreparedTerm prepare_state(const Goal& goal, const TermContext& context) {
  const auto& targets = goal.get<PerEdge<State>>("target");
  context.require_free_phase(goal);
  PreparedTerm term = context.from_one(goal.get<State>("initial"));
  const auto form = goal.phase() == Phase::free ? Overlap::Form::squared : Overlap::Form::real_part;
  for (const State& target : targets.steps) {
    // A `ground` that stands alone means its whole level.
    const auto ground = lone_ground(target);
    const auto level =
        ground ? under_key(context.term.key + ".target", [&] { return level_of(ground, context.space()); }) : nullptr;
    if (level && !targets.moving && context.term.weight > 0) term.findings.obstacle = obstacle_to(*level, context);
    if (level && level->states > 1 && goal.phase() == Phase::free) {
      term.functionals.push_back(score_of_level(*level, context));
      continue;
    }
    if (context.model.invariant) {
      term.functionals.push_back(context.linear(context.density_of(target, ".target"), {0, 1}));
      continue;
    }
    const auto source = context.source_of(target, ".target");
    if (!targets.moving && context.term.weight > 0 && term.findings.obstacle.empty() &&
        source->weight_inside() < 1 - 1e-9)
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
