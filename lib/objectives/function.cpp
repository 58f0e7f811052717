// A function of the final states that the caller supplies, with its derivative.
#include <algorithm>
#include <cmath>

#include "objectives/kinds.hpp"
#include "objectives/state_score.hpp"

namespace ketsweep::detail {

namespace {

PreparedTerm term_of_states(const std::vector<State>& states, const TermContext& context) {
  if (states.size() == 1) return context.from_one(states.front());
  const auto height = static_cast<std::size_t>(context.model.column_size());
  const std::size_t size = context.space().size();
  Vector columns(states.size() * height);
  Vector one(size);
  for (std::size_t j = 0; j < states.size(); ++j) {
    context.source_of(states[j], ".initial")->write(one);
    const std::span<Complex> column = columns.span().subspan(j * height, height);
    context.model.has_densities() ? add_outer_product(column, 0.5, one.span(), one.span())
                                  : void(std::ranges::copy(one.span(), column.begin()));
  }
  const Portion portion(states.size(), context.model.distribution.columns);
  return {.initial = stored_columns(std::make_shared<const Vector>(std::move(columns)), portion),
          .functionals = {},
          .running = context.term.running,
          .populations = portion.of({1})};
}

/// From the value and the slope at the initial states, which are the only ones known before the run.
double width_of(Functional& score, const PreparedTerm& term, const TermContext& context) {
  Vector start(static_cast<std::size_t>(context.model.column_size()) * term.initial.held);
  term.initial.write(start);
  try {
    const double distance = std::abs(score.value(start) - score.range().upper);
    if (const double width = std::max(distance, score.steepness()); width > 1e-12 * std::abs(context.term.weight))
      return width;
  } catch (const NotFinite&) {  // as an entropy's derivative is at a product state, where the run need not stay
  }
  return std::abs(context.term.weight);
}

PreparedTerm prepare_function(const Goal& goal, const TermContext& context) {
  const auto* density = goal.find<Operator>("density");
  PreparedTerm term =
      density != nullptr ? density_term(*density, context) : term_of_states(initial_states(goal), context);
  // It sees densities also while the dissipators are taken out, to find what they cost.
  const StateView view{density != nullptr || context.model.problem->system.has_dissipators(), density != nullptr, true};
  const auto score_within = [&](double width) {
    return state_score(goal.get<StateFunction>("function"), view,
                       range_below_best(context.term, width, context.model.time.duration), term, context);
  };
  term.functionals.push_back(score_within(width_of(*score_within(0), term, context)));
  return term;
}

Demand function_demand(const Goal& goal, const Space& space) {
  const bool has_density = goal.has("density");
  const double states = has_density ? 1 : static_cast<double>(initial_states(goal).size());
  const double columns = has_density ? space.dimension() : states;
  return {.columns = columns,
          .stored = 3 * columns + 3,
          .square = has_density,
          .whole_vectors = true,
          .densities = states,
          .has_function = true,
          .is_convex = false,
          .has_best = false,
          .needs_amplitudes = "a function of the states"};
}

void check_function(const ObjectiveTerm& term, const Model& /*model*/) {
  under_key(term.key + ".function", [&] {
    if (!term.goal.get<StateFunction>("function") || term.goal.has("initial") == term.goal.has("density"))
      refuse(R"(is code, which only Python or C++ can give. In a problem file, kind = "formula" takes any formula of )"
             "expectation values");
  });
}

}  // namespace

const ObjectiveKind& function_kind() {
  static const ObjectiveKind kind{.name = "function",
                                  .keys = {{{"initial", std::vector<State>{}}, false},
                                           {{"density", Operator{}}, false},
                                           {{"function", StateFunction{}}},
                                           {{"best", 0.0}, false}},
                                  .describe = [](const Goal&) { return std::string("function"); },
                                  .demand = function_demand,
                                  .prepare = prepare_function,
                                  .check = check_function};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective function(std::vector<State> initial, StateFunction of_states) {
  return Objective({&detail::function_kind(), {{"initial", std::move(initial)}, {"function", std::move(of_states)}}});
}

Objective function(State initial, StateFunction of_states) {
  return function(std::vector{std::move(initial)}, std::move(of_states));
}

Objective function(Operator initial, StateFunction of_states) {
  return Objective({&detail::function_kind(), {{"density", std::move(initial)}, {"function", std::move(of_states)}}});
}

}  // namespace ketsweep
