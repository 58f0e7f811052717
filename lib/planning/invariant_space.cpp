#include "planning/invariant_space.hpp"

#include <algorithm>
#include <array>

#include "core/memory.hpp"
#include "engines/budget.hpp"
#include "engines/invariant/stored_part.hpp"
#include "engines/kinds.hpp"
#include "pipeline/state_source.hpp"
#include "planning/guess.hpp"
#include "planning/measure_operators.hpp"
#include "planning/reachable.hpp"
#include "planning/symmetric_space.hpp"
#include "symmetry/weak_symmetries.hpp"

namespace ketsweep::detail {
namespace {

// Up to this dimension the dense path may take a density matrix, and it alone is quick at any rate of decay.
constexpr double largest_left_whole = 32;
// With so many entries of the present density matrix for each coordinate, the coordinates win whatever the costs are.
constexpr double sure_saving = 1000;

/// Whether the term follows one state, and measures only words and states on it.
bool suits_coordinates(const ObjectiveTerm& term, const Space& space) {
  constexpr std::array<std::string_view, 3> kinds{"state", "observable", "formula"};
  const auto takes_vector = [](const State& state) { return stored_vectors(state) > 0; };
  return std::ranges::count(kinds, term.goal.kind->name) > 0 && term.demand.only_words &&
         term.demand.needs_amplitudes.empty() &&
         (space.dimension() <= most_amplitudes_beside_invariant ||
          std::ranges::none_of(states_in(term.goal), takes_vector));
}

bool can_keep_to_invariant(const Model& model) {
  return model.evolution == Evolution::densities && model.space.spins() > 0 &&
         model.space.reduced_dimension() > largest_left_whole && model.only_words(true) &&
         std::ranges::all_of(model.traces, &HermitianOperator::only_words, &TracedOperator::op) &&
         std::ranges::all_of(model.terms,
                             [&](const ObjectiveTerm& term) { return suits_coordinates(term, model.space); });
}

std::shared_ptr<InvariantDensities> invariant_densities_of(const Model& model) {
  const Space whole = model.space.whole();
  std::vector<Superposition> initial;
  std::vector<Superposition> targets;
  try {
    for (const ObjectiveTerm& term : model.terms) {
      initial.push_back(StateSource::superposition_of(term.goal.get<State>("initial"), whole));
      if (const auto* given = term.goal.find<PerEdge<State>>("target"))
        for (const State& target : given->steps) targets.push_back(StateSource::superposition_of(target, whole));
    }
  } catch (const InvalidInput&) {
    // A degenerate level is no one state. A state that cannot be formed is refused when its term is prepared.
    return nullptr;
  }
  // The error's shares take each source alone, so each must have the symmetries by itself.
  std::vector<LindbladPart> parts;
  parts.reserve(model.operators.size() + model.relaxation.sources.size());
  for (const HermitianOperator& op : model.operators) parts.push_back(lindblad_part(op));
  for (const RelaxationSource& source : model.relaxation.sources) parts.push_back(lindblad_part(std::span(&source, 1)));
  return find_invariant_densities(parts, whole, initial, targets);
}

/// Of a gradient by the engine that would do most of the work. It is infinite if the model does not fit in memory.
double time_of_gradient(const Model& model, const Options& options, Task task, const Load& load) {
  const auto exact = sparse_engine_for({model, options, task});
  if (exact->claims().bytes > model.memory) return HUGE_VAL;
  const double exact_time = exact->nanoseconds(load);
  if (task != Task::optimization || !options.draft.value_or(true)) return exact_time;
  // An optimisation ends with some exact passes.
  constexpr double share_of_exact = 0.1;
  double time = exact_time;
  for (const Rung& draft : offers_for({model, options, task, &load, exact_time, Path::sparse}).rungs)
    if (!draft.kind->goes_ahead) time = std::min(time, draft.engine->nanoseconds(load) + share_of_exact * exact_time);
  return time;
}

bool is_faster(const Model& invariant, const Model& present, const Options& options, Task task) {
  if (present.column_size() > sure_saving * invariant.column_size()) return true;
  Load load = load_of(invariant);
  add_pulse(load, invariant, guess_of(invariant, load.scales, options.seed));
  return time_of_gradient(invariant, options, task, load) < time_of_gradient(present, options, task, load);
}

/// The space of the same system under its loss alone, if it has one.
Space space_without_jumps(const Model& model, const Options& options) {
  const std::span sources = model.relaxation.sources;
  Model closed = relaxing_by(model, sources.last(model.relaxation.loss() != nullptr ? 1 : 0));
  closed.work_in(closed.space.whole());
  use_symmetries(closed, options, Task::value, true);
  return closed.space.is_reduced() ? closed.space : closed.space.within(reachable_basis(closed));
}

}  // namespace

void use_invariant_densities(Model& model, const Options& options, Task task) {
  if ((task == Task::value && options.trajectories) || !can_keep_to_invariant(model)) return;
  const auto densities = invariant_densities_of(model);
  if (!densities || static_cast<double>(densities->size()) >= model.column_size()) return;
  Model invariant = model;
  invariant.invariant = densities;
  invariant.work_in(model.space.whole());
  if (const double bytes = sparse_engine_for({invariant, options, task})->claims().bytes; bytes > model.memory) {
    model.why_whole_space = fmt::format("its symmetries would leave {} real numbers of it, for which a run needs {}",
                                        densities->size(), format_bytes(bytes));
    return;
  }
  if (!is_faster(invariant, model, options, task)) return;
  densities->set_without_jumps(space_without_jumps(model, options));
  invariant.why_whole_space.clear();
  model = std::move(invariant);
}

}  // namespace ketsweep::detail
