#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/errors.hpp"
#include "ketsweep/objective.hpp"
#include "ketsweep/problem.hpp"
#include "problem/spectators.hpp"

namespace ketsweep::detail {

/// A target or an observable over time.
template <class T>
struct PerEdge {
  std::vector<T> steps{};             ///< one that stays; or, once the goal is checked, one per edge
  std::optional<Moving<T>> moving{};  ///< as it was given
};

/// None stands for all.
using ControlNames = std::vector<std::string>;
using NamedOperators = std::map<std::string, Operator>;

/// The value of one key of an [objective]. The first State, or list of them, is where the evolution starts.
struct Argument {
  std::string key{};
  std::variant<Phase, State, std::vector<State>, Operator, PerEdge<State>, PerEdge<Operator>, PerEdge<Gate>, Measure,
               UpTo, ControlNames, double, std::string, NamedOperators, std::vector<Spectator>, StateFunction>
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
  bool has_own_operators = false;   ///< of the caller's
  bool has_residuals = false;       ///< with a positive weight, its functionals give them
  double densities = 1;             ///< the matrices that it propagates under dissipators, in place of its columns
  double columns_on_all_ranks = 1;  ///< where ranks share them, `columns` counts those of one
  bool has_function = false;        ///< of the caller's
  bool is_convex = true;            ///< so that a step which gains on its tangent gains on its value
  bool has_best = true;             ///< for its error to count from
  /// What needs all amplitudes of a state in one place, if anything: no split state and no chain can then stand in.
  std::string_view needs_amplitudes{};
};
struct Model;
struct ObjectiveTerm;
struct PreparedTerm;
struct TermContext;

/// A sum over the slices that depends on one control's fields alone.
struct PulseCost {
  double (*value)(const Fields& pulse, std::size_t control, const Time& time);
  double (*derivative)(const Fields& pulse, std::size_t slice, std::size_t control, const Time& time);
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
  /// Refuses keys that fit the system each, but not one another.
  void (*check)(const ObjectiveTerm& term, const Model& model) = nullptr;
};

/// What one term of an objective asks for.
struct Goal {
  const ObjectiveKind* kind = nullptr;
  std::vector<Argument> arguments{};
  std::shared_ptr<const SpectatorFrame> frame{};  ///< of a checked gate with spectators

  [[nodiscard]] bool has(std::string_view key) const { return std::ranges::count(arguments, key, &Argument::key) > 0; }
  /// Null if the key was not given, or has another type.
  template <class T>
  [[nodiscard]] const T* find(std::string_view key) const {
    for (const Argument& argument : arguments)
      if (argument.key == key) return std::get_if<T>(&argument.value);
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

/// The goal with what moves put on the edges. Refuses one that does not fit. `key` names it in messages.
Goal checked(Goal goal, bool running, const Space& space, const Time& time, const std::string& key);
/// Whether a target or an observable is given edge by edge.
bool moves(const Goal& goal);

/// The states that it propagates; none for a density matrix or a whole gate.
std::vector<State> initial_states(const Goal& goal);
/// Every state that it names, and every operator that it measures.
std::vector<State> states_in(const Goal& goal);
std::vector<Operator> observables_in(const Goal& goal);
/// The space that a gate's matrix acts on: that of the goal's `subspace`, if it has one.
Space gate_space(const Goal& goal, const Space& space);
/// How many vectors it takes to hold the state, up to one.
double vectors_for(const State& state, const Space& space);
Demand demand_of(const Goal& goal, double weight, const Space& space);
/// The value that the term's error counts from, where the user gives it or its kind cannot work it out. A formula or a
/// function under a negative weight has 0.
std::optional<double> stated_best(const Goal& goal, double weight);

/// The same terms with another value of one key. Refuses a kind that has no such key.
Objective with_argument(const Objective& objective, const Argument& argument);

/// Their words in a problem file, in the order of the values.
inline constexpr std::array<std::string_view, 3> measure_names{"trace", "process", "average"};
inline constexpr std::array<std::string_view, 2> up_to_names{"z", "local"};

}  // namespace ketsweep::detail
