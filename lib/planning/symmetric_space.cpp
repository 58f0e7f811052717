#include "planning/symmetric_space.hpp"

#include <algorithm>

#include "engines/budget.hpp"
#include "engines/kinds.hpp"
#include "kernels/sparse/couplings.hpp"
#include "kernels/sparse/sector_size.hpp"
#include "kernels/sparse/stored_rows.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/lanczos.hpp"
#include "pipeline/state_source.hpp"
#include "planning/guess.hpp"
#include "planning/measure_operators.hpp"
#include "planning/reachable.hpp"
#include "symmetry/sector_search.hpp"

namespace ketsweep::detail {

namespace {

// With so many states for each of its rows, a sector wins whatever the costs are.
constexpr double sure_reduction = 32;
// Below this a run on the whole space is over before a search for its symmetries would pay.
constexpr double least_dimension_searched = 8;
constexpr double gradients_in_a_run = 100;

bool can_have_sector(const Model& model) {
  // A ground state with `like` stays in its own basis, whose indices must have one limb.
  bool forms_vectors = false;
  for (const ObjectiveTerm& term : model.terms) {
    forms_vectors = forms_vectors || term.demand.whole_vectors;
    for (const State& state : initial_states(term.goal))
      forms_vectors = forms_vectors || (stored_vectors(state) > 0 && !(lone_ground(state) && model.space.limbs() == 1));
  }
  return model.space.sites() > 1 && model.space.dimension() >= least_dimension_searched && !model.has_own_operators() &&
         !(forms_vectors && eigensolver_vectors * sizeof(Complex) * model.space.dimension() > model.memory) &&
         model.only_words(true) &&
         std::ranges::all_of(model.traces, [](const TracedOperator& trace) { return trace.op.only_words(); }) &&
         std::ranges::all_of(model.terms,
                             [](const ObjectiveTerm& term) { return term.demand.only_words && !term.demand.square; });
}

/// The rows up to which a sector takes less time than the whole space, with the time to store its entries. One that
/// fits in memory goes before one that does not.
double rows_worth_having(const Model& model, const Options& options, Task task, double entries_per_row) {
  // A small system may take the dense path, whose cost falls with the cube of the size.
  // A density matrix gains twice over.
  if (model.has_densities() || model.space.dimension() * sizeof(Complex) > model.memory ||
      model.space.dimension() <= largest_diagonalized / 8.0)
    return HUGE_VAL;
  const auto whole = sparse_engine_for({model, options, task});
  if (whole->claims().bytes > model.memory) return HUGE_VAL;
  Load load = load_of(model);
  add_pulse(load, model, guess_of(model, load.scales, options.seed));
  const double gradients = task == Task::optimization ? gradients_in_a_run : task == Task::value ? 0.3 : 1;
  constexpr double nanoseconds_to_store_entry = 50;
  const double per_row = all_columns(model) * products_in_gradient(model, load) * row_nanoseconds(entries_per_row);
  const double that_fit = model.memory / (StoredRows::bytes(1, entries_per_row, 2) + 2 * least_bytes_per_state(model));
  return std::min(whole->nanoseconds(load) / (per_row + nanoseconds_to_store_entry * entries_per_row / gradients),
                  that_fit);
}

/// Whether a count shows that the first initial state reaches too many basis states, which spares a long search.
bool reaches_too_many(Couplings& couplings, const Superposition& state, const Space& space, double limit) {
  if (std::ldexp(1.0, couplings.free_bits()) > limit) return true;
  if (state.products.empty()) return false;
  Basis start = space.empty_basis();
  start.insert(first_state_of(state.products.begin()->first, space));
  return least_reach(couplings, start) > limit;
}

}  // namespace

void use_symmetries(Model& model, const Options& options, Task task, bool may_reduce) {
  if (!can_have_sector(model)) return;
  const Space& space = model.space;
  const std::vector<const Words*> words = model.words(true);
  std::vector<Superposition> states;
  const auto formed_states = [&]() -> const std::vector<Superposition>& {
    if (!states.empty()) return states;
    for (const ObjectiveTerm& term : model.terms)
      for (const State& state : initial_states(term.goal))
        states.push_back(StateSource::superposition_of(state, space));
    return states;
  };
  std::optional<Symmetries> found;
  try {
    found = find_symmetries(words, space, formed_states);
  } catch (const InvalidInput&) {
    // A state that cannot be formed is refused when its term is prepared, under its key.
    return;
  }
  if (!found) return;
  model.symmetries = std::make_shared<const Symmetries>(*found);
  if (!found->reduces()) return;
  if (!may_reduce) {
    model.why_whole_space = "on one rank it could keep to a sector of its symmetries";
    return;
  }

  // The states of the cells, and the most basis states that one row can stand for.
  double cell_states = 1;
  // A parity picks rows, and joins no basis states.
  const auto stays = std::ranges::count_if(found->group.elements,
                                           [](const SiteMap& map) { return !map.flip.x && !map.moves_sites(); });
  auto largest_orbit = static_cast<double>(found->group.elements.size()) / static_cast<double>(stays);
  for (const auto& cell : found->cells) {
    cell_states *= static_cast<double>(cell.size()) * (space.levels(cell[0]) - 1) + 1;
    if (cell.size() > 1) largest_orbit *= std::ldexp(1.0, static_cast<int>(cell.size()) - 1);
  }
  const double all_rows = cell_states / static_cast<double>(found->group.elements.size());
  constexpr double bytes_per_entry = 5;
  SectorLimit limit{std::min({model.memory / least_bytes_per_state(model), 0x1p31, space.dimension() - 1}),
                    model.memory / bytes_per_entry};
  bool all_reachable = false;
  if (constexpr double rows_searched_at_once = 4096;
      all_rows > rows_searched_at_once || all_rows * sure_reduction > space.dimension()) {
    Couplings couplings(words, space);
    if (all_rows * sure_reduction > space.dimension())
      limit.rows =
          std::min(limit.rows, rows_worth_having(model, options, task, static_cast<double>(couplings.flips())));
    all_reachable = space.spins() > 0 && couplings.free_bits() == space.spins();
    const double most =
        all_reachable ? limit.rows : std::min(limit.rows, most_rows_searched(static_cast<double>(couplings.flips())));
    if (all_rows > most && reaches_too_many(couplings, formed_states().front(), space, most * largest_orbit)) return;
  }
  if (auto sector = find_sector(std::move(*found), words, formed_states(), space, all_reachable, limit))
    model.work_in(space.within(sector, sector->size()));
}

}  // namespace ketsweep::detail
