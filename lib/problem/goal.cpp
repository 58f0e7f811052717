#include "problem/goal.hpp"

#include <algorithm>
#include <utility>

#include <bit>
#include "core/failure.hpp"
#include "hilbert/gates.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {
namespace {

void check(const State& state, const Space& space) { check_state(state, space); }
void check(const Operator& op, const Space& space) { resolve(op, space); }
void check(const Gate& gate, const Space& space) { check_gate(gate, space); }

void check_subspace(const std::vector<State>& states, const Space& space) {
  constexpr std::size_t most_states = 4096;
  if (states.empty() || static_cast<double>(states.size()) > std::min<double>(space.dimension(), most_states))
    refuse("has {} states, but must have from 1 to {}", states.size(),
           std::min<double>(space.dimension(), most_states));
  for (const State& state : states) check_state(state, space);
}

template <class Form>
bool any_has(const std::vector<Operator>& operators) {
  const auto is_it = [](const Operator::Summand& s) { return std::holds_alternative<Form>(s.form); };
  return std::any_of(operators.begin(), operators.end(), [&](const Operator& op) {
    return std::any_of(op.summands().begin(), op.summands().end(), is_it);
  });
}

/// What follows from the operators that a goal measures, and from those that its states are the ground states of.
Demand with_operators(Demand demand, const std::vector<State>& states, std::vector<Operator> operators = {}) {
  const std::size_t measured = operators.size();
  for (const State& state : states) add_ground_operators(state, operators);
  demand.eigensolver = demand.eigensolver || operators.size() > measured;
  demand.calls_back = any_has<MatrixFree>(operators);
  demand.whole_vectors = demand.calls_back || operators.size() > measured;
  demand.only_words = !demand.calls_back && !any_has<Matrix>(operators);
  return demand;
}

template <class T>
std::vector<T> on_edges(const Moving<T>& moving, const Time& time) {
  if (const auto* steps = std::get_if<std::vector<T>>(&moving.form())) {
    if (std::cmp_not_equal(steps->size(), time.slices + 1))
      refuse("`steps` has {} entries, but {} slices have {} edges", steps->size(), time.slices, time.slices + 1);
    return *steps;
  }
  const auto& at_time = std::get<std::function<T(double)>>(moving.form());
  if (!at_time) refuse("the function of time is empty");
  std::vector<T> steps;
  for (int edge = 0; edge <= time.slices; ++edge) steps.push_back(at_time(time.duration * edge / time.slices));
  return steps;
}

/// An operator that is diagonal, or acts on a part of the spins, has its extremes from a smaller problem.
bool needs_eigensolver(const Operator& observable, const Space& space) {
  const HermitianOperator op = resolve(observable, space);
  const auto diagonal = [](const auto& term) { return is_diagonal(term.first); };
  return !op.only_words() || (std::cmp_greater(sites_of(op.words).size() + 2, space.spins()) &&
                              !std::all_of(op.words.begin(), op.words.end(), diagonal));
}

}  // namespace

Goal checked(Goal goal, bool running, const Space& space, const Time& time, const std::string& key) {
  const auto initial = [&](const auto& given) { under_key(key + ".initial", [&] { check(given, space); }); };
  const auto course = [&](const char* name, auto& given, const Space& acted_on) {
    under_key(key + name, [&] {
      if (given.moving && !running) refuse("it moves, which needs when = \"throughout\"");
      if (given.moving) given.steps = on_edges(*given.moving, time);
      for (const auto& step : given.steps) check(step, acted_on);
    });
  };
  std::visit(Overloaded{[&](StateGoal& g) {
                          initial(g.initial);
                          course(".target", g.target, space);
                        },
                        [&](GateGoal& g) {
                          if (g.subspace) under_key(key + ".subspace", [&] { check_subspace(*g.subspace, space); });
                          course(".target", g.target, gate_space(g, space));
                        },
                        [&](auto& g) {
                          initial(g.initial);
                          course(".observable", g.observable, space);
                        }},
             goal.kind);
  return goal;
}

std::vector<State> initial_states(const Goal& goal) {
  return std::visit(Overloaded{[](const GateGoal& g) { return g.subspace.value_or(std::vector<State>{}); },
                               [](const DensityGoal&) { return std::vector<State>{}; },
                               [](const auto& g) { return std::vector{g.initial}; }},
                    goal.kind);
}

Space gate_space(const GateGoal& goal, const Space& space) {
  if (!goal.subspace) return space;
  const std::size_t size = goal.subspace->size();
  return size > 1 && std::has_single_bit(size) ? Space::of_spins(std::countr_zero(size)) : Space({Dimension{size}});
}

std::string describe(const Goal& goal) {
  const auto phased = [](const std::string& name, Phase phase) {
    return phase == Phase::free ? name : name + ", fixed phase";
  };
  return std::visit(
      Overloaded{[&](const StateGoal& g) { return phased("state", g.phase); },
                 [&](const GateGoal& g) {
                   return phased(g.subspace ? fmt::format("gate on {} states", g.subspace->size()) : "gate", g.phase);
                 },
                 [](const ObservableGoal&) { return std::string("observable"); },
                 [](const DensityGoal&) { return std::string("density"); }},
      goal.kind);
}

Demand demand_of(const Goal& goal, const Space& space) {
  const double size = space.dimension();
  const bool reduced = space.basis() != nullptr;
  const auto held = [&](const State& state) { return reduced ? 1 : std::min(stored_vectors(state), 1); };
  const Overloaded demand{[&](const StateGoal& g) {
                            std::vector<State> states = g.target.steps;
                            states.push_back(g.initial);
                            double stored = 0;
                            for (const State& state : states) stored += held(state);
                            return with_operators({.stored = stored}, states);
                          },
                          [&](const ObservableGoal& g) {
                            const auto needs = [&](const Operator& op) { return needs_eigensolver(op, space); };
                            const auto& steps = g.observable.steps;
                            return with_operators({.stored = static_cast<double>(held(g.initial)),
                                                   .eigensolver = std::any_of(steps.begin(), steps.end(), needs)},
                                                  {g.initial}, steps);
                          },
                          [&](const DensityGoal& g) {
                            return with_operators({.columns = size, .stored = size, .square = true}, {},
                                                  g.observable.steps);
                          },
                          [&](const GateGoal& g) {
                            const auto targets = static_cast<double>(g.target.steps.size());
                            if (!g.subspace) return Demand{.columns = size, .stored = size * targets, .square = true};
                            const auto columns = static_cast<double>(g.subspace->size());
                            return with_operators({.columns = columns, .stored = columns * (1 + targets)}, *g.subspace);
                          }};
  return std::visit(demand, goal.kind);
}

}  // namespace ketsweep::detail
