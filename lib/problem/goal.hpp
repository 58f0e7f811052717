#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/errors.hpp"
#include "ketsweep/objective.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// A target or an observable over time.
template <class T>
struct PerEdge {
  std::vector<T> steps{};             ///< one that stays; or, once the goal is checked, one per edge
  std::optional<Moving<T>> moving{};  ///< as it was given
};

/// None stands for all.
using ControlNames = std::vector<std::string>;

/// The value of one key of an [objective]. A State, or a list of them, is where the evolution starts.
struct Argument {
  std::string key{};
  std::variant<Phase, State, std::vector<State>, Operator, PerEdge<State>, PerEdge<Operator>, PerEdge<Gate>, Measure,
               UpTo, ControlNames, double>
      value{};
};

/// What a checked goal takes, in vectors of the space's dimension.
struct Demand {
  double columns = 1;          ///< to propagate, at most
  double stored = 0;           ///< to hold its states and targets
  bool eigensolver = false;    ///< setting it up may take an eigenvector of the whole space
  bool square = false;         ///< it is about a whole matrix, not one state
  bool whole_vectors = false;  ///< a `ground` with no `like`, or the caller's own operator, works on the whole space
  bool only_words = true;      ///< its observables, and the operators of its ground states, are spin terms
  bool calls_back = false;     ///< it has an operator of the caller's own
  bool has_residuals = false;  ///< with a positive weight, its functionals give them
  double densities = 1;        ///< the matrices that it propagates under dissipators, in place of its columns
  double columns_on_all_ranks = 1;  ///< where ranks share them, `columns` counts those of one
};
struct PreparedTerm;
struct TermContext;

/// A sum over the slices that depends on one control's fields alone.
struct PulseCost {
  double (*value)(const Fields& pulse, std::size_t control, double dt);
  double (*derivative)(const Fields& pulse, std::size_t slice, std::size_t control, double dt);
};

/// A value of `kind` in an [objective]. Reading, checking, storing and pickling all follow from its keys.
struct ObjectiveKind {
  struct Key {
    Argument blank;  ///< its name and its type
    bool required = true;
  };

  std::string_view name;
  std::vector<Key> keys;  ///< in the order in which they are read and checked
  std::string (*describe)(const Goal& goal);
  /// The part of the Demand that does not follow from the types of the arguments.
  Demand (*demand)(const Goal& goal, const Space& space);
  /// Forms the columns and the functionals.
  PreparedTerm (*prepare)(const Goal& goal, const TermContext& context);
  /// For a cost, which propagates nothing, in place of those two.
  const PulseCost* cost = nullptr;
};

/// What one term of an objective asks for.
struct Goal {
  const ObjectiveKind* kind = nullptr;
  std::vector<Argument> arguments{};

  /// Null if the key was not given.
  template <class T>
  [[nodiscard]] const T* find(std::string_view key) const {
    for (const Argument& argument : arguments)
      if (argument.key == key) return &std::get<T>(argument.value);
    return nullptr;
  }
  /// Of a key that is required.
  template <class T>
  [[nodiscard]] const T& get(std::string_view key) const {
    const T* found = find<T>(key);
    if (found == nullptr) throw Error("an objective lacks its " + std::string(key));
    return *found;
  }
  [[nodiscard]] Phase phase() const { return find<Phase>("phase") != nullptr ? get<Phase>("phase") : Phase::free; }
};

/// A subspace of this one ket stands for the levels 0 and 1 of every site, until the goal is checked.
inline constexpr std::string_view all_qubits = "qubits";

/// The goal with what moves put on the edges. Refuses one that does not fit. `key` names it in messages.
Goal checked(Goal goal, bool running, const Space& space, const Time& time, const std::string& key);
/// Whether a target or an observable is given edge by edge.
bool moves(const Goal& goal);

/// The states that it propagates; none for a density matrix or a whole gate.
std::vector<State> initial_states(const Goal& goal);
/// The space that a gate's matrix acts on: that of the goal's `subspace`, if it has one.
Space gate_space(const Goal& goal, const Space& space);
/// How many vectors it takes to hold the state, up to one.
double vectors_for(const State& state, const Space& space);
Demand demand_of(const Goal& goal, const Space& space);

/// The same terms with another value of one key. Refuses a kind that has no such key.
Objective with_argument(const Objective& objective, const Argument& argument);

/// Their words in a problem file, in the order of the values.
inline constexpr std::array<std::string_view, 3> measure_names{"trace", "process", "average"};
inline constexpr std::array<std::string_view, 2> up_to_names{"z", "local"};

}  // namespace ketsweep::detail
