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

void check_list(std::vector<State>& states, bool is_subspace, const Space& space) {
  if (const std::string_view keyword = keyword_of(states); !keyword.empty()) states = qubit_states(keyword, space);
  const double most = is_subspace ? std::min<double>(space.dimension(), most_gate_states) : most_gate_states;
  if (states.empty() || static_cast<double>(states.size()) > most)
    refuse("has {} states, but must have from 1 to {}", states.size(), most);
  for (const State& state : states) check_state(state, space);
}

SpectatorFrame frame_of(const Goal& goal, const Space& space) {
  const auto* subspace = goal.find<std::vector<State>>("subspace");
  if (subspace != nullptr && keyword_of(*subspace).empty())
    refuse(R"(beside them, `subspace` must be "qubits" or "dressed", or be left out)");
  if (goal.has("into")) refuse("cannot stand beside `into`: keep one of the two");
  return frame_beside(goal.get<std::vector<Spectator>>("spectators"), subspace != nullptr ? keyword_of(*subspace) : "",
                      space);
}

template <class Form>
bool any_has(const std::vector<Operator>& operators) {
  const auto is_it = [](const Operator::Summand& s) { return std::holds_alternative<Form>(s.form); };
  return std::any_of(operators.begin(), operators.end(), [&](const Operator& op) {
    return std::any_of(op.summands().begin(), op.summands().end(), is_it);
  });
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

}  // namespace

Goal checked(Goal goal, bool running, const Space& space, const Time& time, const std::string& key) {
  if (goal.has("spectators"))
    goal.frame =
        std::make_shared<const SpectatorFrame>(under_key(key + ".spectators", [&] { return frame_of(goal, space); }));
  for (Argument& argument : goal.arguments) {
    const Overloaded check_value{[](auto&) {},
                                 [](double& best) {
                                   if (best != HUGE_VAL) require_finite(best, "the number");
                                 },
                                 [&](State& state) { check(state, space); },
                                 [&](Operator& op) { check(op, space); },
                                 [&](NamedOperators& named) {
                                   for (const auto& entry : named)
                                     under_key(key + '.' + argument.key + '.' + entry.first,
                                               [&] { check(entry.second, space); });
                                 },
                                 [&](std::vector<State>& states) {
                                   if (!goal.frame) check_list(states, argument.key != "initial", space);
                                 },
                                 [&]<class T>(PerEdge<T>& given) {
                                   if (given.moving && !running) refuse("it moves, which needs when = \"throughout\"");
                                   if (given.moving) given.steps = on_edges(*given.moving, time);
                                   const Space acted_on = std::is_same_v<T, Gate> ? gate_space(goal, space) : space;
                                   for (const T& step : given.steps) check(step, acted_on);
                                 }};
    under_key(key + '.' + argument.key, [&] { std::visit(check_value, argument.value); });
  }
  return goal;
}

bool moves(const Goal& goal) {
  const Overloaded is_moving{[]<class T>(const PerEdge<T>& given) { return given.moving.has_value(); },
                             [](const auto&) { return false; }};
  return std::ranges::any_of(goal.arguments,
                             [&](const Argument& argument) { return std::visit(is_moving, argument.value); });
}

std::vector<State> initial_states(const Goal& goal) {
  if (goal.frame) return goal.frame->inputs;
  for (const Argument& argument : goal.arguments) {
    if (const auto* one = std::get_if<State>(&argument.value)) return {*one};
    if (const auto* several = std::get_if<std::vector<State>>(&argument.value)) return *several;
  }
  return {};
}

std::vector<Operator> observables_in(const Goal& goal) {
  std::vector<Operator> operators;
  for (const Argument& argument : goal.arguments) {
    if (const auto* observables = std::get_if<PerEdge<Operator>>(&argument.value))
      operators.insert(operators.end(), observables->steps.begin(), observables->steps.end());
    if (const auto* named = std::get_if<NamedOperators>(&argument.value))
      for (const auto& entry : *named) operators.push_back(entry.second);
  }
  return operators;
}

std::vector<State> states_in(const Goal& goal) {
  if (goal.frame) return goal.frame->outputs;
  std::vector<State> states;
  const auto add_all = [&](const std::vector<State>& more) { states.insert(states.end(), more.begin(), more.end()); };
  const Overloaded add{[&](const State& state) { states.push_back(state); }, add_all,
                       [&](const PerEdge<State>& targets) { add_all(targets.steps); }, [](const auto&) {}};
  for (const Argument& argument : goal.arguments) std::visit(add, argument.value);
  for (const Operator& op : observables_in(goal))
    for (const Operator::Summand& part : op.summands())
      if (const auto* onto = std::get_if<Projector>(&part.form)) states.push_back(onto->form->state);
  return states;
}

Space gate_space(const Goal& goal, const Space& space) {
  if (goal.frame) return Space({Sites{static_cast<int>(goal.frame->levels.size()), goal.frame->levels}});
  const auto* subspace = goal.find<std::vector<State>>("subspace");
  if (subspace == nullptr) return space;
  const std::size_t size = subspace->size();
  return size > 1 && std::has_single_bit(size) ? Space::of_spins(std::countr_zero(size)) : Space({Dimension{size}});
}

double vectors_for(const State& state, const Space& space) {
  return space.is_reduced() ? 1 : std::min(stored_vectors(state), 1);
}

std::optional<double> stated_best(const Goal& goal, double weight) {
  if (const auto* given = goal.find<double>("best")) return *given < HUGE_VAL ? std::optional(*given) : std::nullopt;
  return (goal.has("formula") || goal.has("function")) && weight <= 0 ? std::optional(0.0) : std::nullopt;
}

// Beside the kind's own demand comes what follows from the operators that the goal measures, and from those that its
// states are the ground states of.
Demand demand_of(const Goal& goal, double weight, const Space& space) {
  const std::vector<State> states = states_in(goal);
  std::vector<Operator> operators = observables_in(goal);
  std::vector<const Ground*> grounds;
  for (const State& state : states) add_grounds(state, grounds);
  for (const Ground* lowest : grounds) operators.push_back(lowest->op);

  Demand demand = goal.kind->demand(goal, space);
  const auto is_dressed = [](const State& state) {
    return has_form(state, [](const StateForm& form) { return std::holds_alternative<Dressed>(form.kind); });
  };
  demand.eigensolver = demand.eigensolver || !grounds.empty() || std::ranges::any_of(states, is_dressed);
  demand.has_own_operators = any_has<MatrixFree>(operators);
  demand.whole_vectors = demand.whole_vectors || demand.has_own_operators ||
                         std::ranges::any_of(grounds, [](const Ground* lowest) { return !lowest->like; });
  demand.only_words = !demand.has_own_operators && !any_has<Matrix>(operators);
  for (const Operator& op : operators) {
    const std::size_t vectors = any_has<Projector>({op}) ? resolve(op, space).own.size() : 0;
    demand.stored += static_cast<double>(vectors);
    if (vectors > 0) demand.needs_amplitudes = "a projector on more than a few basis states";
  }
  demand.has_best = stated_best(goal, weight) || (demand.has_best && !goal.has("best"));
  return demand;
}

}  // namespace ketsweep::detail
