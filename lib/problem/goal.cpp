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

constexpr std::size_t most_states = 4096;

std::vector<State> qubit_states(const Space& space) {
  const int sites = space.require_sites("\"qubits\"");
  if (std::ldexp(1.0, sites) > most_states)
    refuse("the qubits of {} sites have 2^{} states, and the limit is {}; list the states that matter", sites, sites,
           most_states);
  std::vector<State> states;
  for (std::size_t number = 0; number < std::size_t{1} << sites; ++number)
    states.push_back(ket(fmt::format("{:0{}b}", number, sites)));
  return states;
}

void check_subspace(std::vector<State>& states, const Space& space) {
  if (states.size() == 1 && states[0].summands().size() == 1) {
    const auto* only = std::get_if<Ket>(&states[0].summands()[0].form->kind);
    if (only != nullptr && only->letters == all_qubits) states = qubit_states(space);
  }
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
  const Overloaded check_value{[](Phase) {},
                               [](Measure) {},
                               [](UpTo) {},
                               [](ControlNames&) {},
                               [](double number) { require_finite(number, "the number"); },
                               [&](State& state) { check(state, space); },
                               [&](Operator& op) { check(op, space); },
                               [&](std::vector<State>& states) { check_subspace(states, space); },
                               [&]<class T>(PerEdge<T>& given) {
                                 if (given.moving && !running) refuse("it moves, which needs when = \"throughout\"");
                                 if (given.moving) given.steps = on_edges(*given.moving, time);
                                 const Space acted_on = std::is_same_v<T, Gate> ? gate_space(goal, space) : space;
                                 for (const T& step : given.steps) check(step, acted_on);
                               }};
  for (Argument& argument : goal.arguments)
    under_key(key + '.' + argument.key, [&] { std::visit(check_value, argument.value); });
  return goal;
}

bool moves(const Goal& goal) {
  const Overloaded is_moving{[]<class T>(const PerEdge<T>& given) { return given.moving.has_value(); },
                             [](const auto&) { return false; }};
  return std::ranges::any_of(goal.arguments,
                             [&](const Argument& argument) { return std::visit(is_moving, argument.value); });
}

std::vector<State> initial_states(const Goal& goal) {
  for (const Argument& argument : goal.arguments) {
    if (const auto* one = std::get_if<State>(&argument.value)) return {*one};
    if (const auto* several = std::get_if<std::vector<State>>(&argument.value)) return *several;
  }
  return {};
}

Space gate_space(const Goal& goal, const Space& space) {
  const auto* subspace = goal.find<std::vector<State>>("subspace");
  if (subspace == nullptr) return space;
  const std::size_t size = subspace->size();
  return size > 1 && std::has_single_bit(size) ? Space::of_spins(std::countr_zero(size)) : Space({Dimension{size}});
}

double vectors_for(const State& state, const Space& space) {
  return space.is_reduced() ? 1 : std::min(stored_vectors(state), 1);
}

// Beside the kind's own demand comes what follows from the operators that the goal measures, and from those that its
// states are the ground states of.
Demand demand_of(const Goal& goal, const Space& space) {
  std::vector<State> states = initial_states(goal);
  std::vector<Operator> operators;
  for (const Argument& argument : goal.arguments) {
    if (const auto* targets = std::get_if<PerEdge<State>>(&argument.value))
      states.insert(states.end(), targets->steps.begin(), targets->steps.end());
    if (const auto* observables = std::get_if<PerEdge<Operator>>(&argument.value))
      operators.insert(operators.end(), observables->steps.begin(), observables->steps.end());
  }
  std::vector<const Ground*> grounds;
  for (const State& state : states) add_grounds(state, grounds);
  for (const Ground* lowest : grounds) operators.push_back(lowest->op);

  Demand demand = goal.kind->demand(goal, space);
  demand.eigensolver = demand.eigensolver || !grounds.empty();
  demand.calls_back = any_has<MatrixFree>(operators);
  demand.whole_vectors =
      demand.calls_back || std::ranges::any_of(grounds, [](const Ground* lowest) { return !lowest->like; });
  demand.only_words = !demand.calls_back && !any_has<Matrix>(operators);
  return demand;
}

}  // namespace ketsweep::detail
