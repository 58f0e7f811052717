#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/objective.hpp"

namespace ketsweep::detail {

/// A target or an observable over time.
template <class T>
struct PerEdge {
  std::vector<T> steps;               ///< one that stays; or, once the goal is checked, one per edge
  std::optional<Moving<T>> moving{};  ///< as it was given
};

struct StateGoal {
  State initial;
  PerEdge<State> target;
  Phase phase;
};

struct ObservableGoal {
  State initial;
  PerEdge<Operator> observable;
};

struct DensityGoal {
  Operator initial;
  PerEdge<Operator> observable;
};

struct GateGoal {
  PerEdge<Gate> target;
  Phase phase;
  std::optional<std::vector<State>> subspace{};
};

/// One term of an objective.
struct Goal {
  std::variant<StateGoal, ObservableGoal, DensityGoal, GateGoal> kind;
};

/// The goal with what moves put on the edges. Refuses one that does not fit. `key` names it in messages.
Goal checked(Goal goal, bool running, const Space& space, const Time& time, const std::string& key);

/// The states that it propagates; none for a density matrix or a whole gate.
std::vector<State> initial_states(const Goal& goal);

/// The space that a gate's matrix acts on.
Space gate_space(const GateGoal& goal, const Space& space);

std::string describe(const Goal& goal);

/// What a checked goal takes, in vectors of the space's dimension.
struct Demand {
  double columns = 1;          ///< to propagate, at most
  double stored = 0;           ///< to hold its states and targets
  bool eigensolver = false;    ///< setting it up may take an eigenvector of the whole space
  bool square = false;         ///< it is about a whole matrix, not one state
  bool whole_vectors = false;  ///< a ground state or the caller's own operator rules out a smaller basis
  bool only_words = true;      ///< its observables, and the operators of its ground states, are spin terms
  bool calls_back = false;     ///< it has an operator of the caller's own
};
Demand demand_of(const Goal& goal, const Space& space);

}  // namespace ketsweep::detail
