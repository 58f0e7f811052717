#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "controls/field_bounds.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "problem/ensemble.hpp"
#include "problem/goal.hpp"

namespace ketsweep::detail {

/// How ranks share the work. Of these communicators and that of the Space, only one has more than one rank, except that
/// the members may be spread over groups that each split the space.
struct Distribution {
  Communicator all{};
  Communicator columns{};  ///< each takes a run of every term's columns
  Communicator members{};  ///< each takes a run of the ensemble
  Communicator starts{};
  std::vector<std::shared_ptr<Ranks>> groups{};  ///< behind the communicators that are only a part of all

  /// The ranks that go through every slice together.
  [[nodiscard]] Communicator in_step() const { return starts.is_alone() ? all : Communicator(); }
  /// A rank's run of so many things, as its first and its end. Runs differ in length by at most one.
  static std::pair<std::size_t, std::size_t> run_of(std::size_t things, const Communicator& communicator) {
    return run_of(things, communicator.number(), communicator.count());
  }
  static std::pair<std::size_t, std::size_t> run_of(std::size_t things, std::size_t rank, std::size_t ranks) {
    return {things * rank / ranks, things * (rank + 1) / ranks};
  }
};

/// One summand of the objective.
struct ObjectiveTerm {
  std::string key;
  double weight;
  bool running;
  Goal goal;
  Demand demand{};
};

/// A problem that has been checked, with its patterns placed, its controls separated and its units angular.
struct Model {
  struct Channel {
    std::string name;
    std::string key;  ///< of the [[control]] that it came from
    const Guess& guess;
    const std::vector<double>& shape;   ///< empty if it has none
    int splines;                        ///< 0 if each slice is free
    std::shared_ptr<const void> owner;  ///< of the guess and the shape, which all channels of a [[control]] share
  };
  explicit Model(const Problem& problem);

  [[nodiscard]] double dt() const { return time.duration / time.slices; }
  [[nodiscard]] std::size_t slices() const { return static_cast<std::size_t>(time.slices); }
  [[nodiscard]] std::vector<std::string> control_names() const;
  [[nodiscard]] double shape(std::size_t slice, std::size_t control) const {
    return controls[control].shape.empty() ? 1 : controls[control].shape[slice];
  }
  /// The controls that a name stands for: one, or all that a separate [[control]] of that name gives.
  [[nodiscard]] std::vector<std::size_t> controls_named(const std::string& name) const;
  [[nodiscard]] std::string key_of_operator(std::size_t part) const {
    return part == 0 ? "system.drift" : part > controls.size() ? "ensemble" : controls[part - 1].key + ".operator";
  }
  /// The amplitudes of all terms' columns, for one member.
  [[nodiscard]] double amplitudes() const;
  /// Whether any operator is the caller's own, and so must be called from one thread at a time.
  [[nodiscard]] bool calls_back() const;
  /// Replaces the space by a reduced or a split form of it.
  void work_in(Space working);
  /// The ranks that hold shares of each vector.
  [[nodiscard]] Communicator vector_communicator() const {
    return distribution.columns.is_alone() ? space.communicator() : distribution.columns;
  }
  /// The most members that one rank has.
  [[nodiscard]] std::size_t members_here() const {
    return (members.size() + distribution.members.count() - 1) / distribution.members.count();
  }

  /// Of `all`, which has one for each operator, those of the drift, the controls and the family's shifts.
  template <class Items>
  [[nodiscard]] auto parts_for(const Family& family, const Items& all) const {
    std::vector<typename Items::value_type> parts;
    for (const auto run :
         {std::span(all).first(1 + controls.size()), std::span(all).subspan(family.first, family.count)})
      parts.insert(parts.end(), run.begin(), run.end());
    return parts;
  }

  /// The guesses on the slices. `defaults` has the fields of the controls that have none.
  [[nodiscard]] Fields guess(std::uint64_t seed, const Fields& defaults) const;
  /// The pulse's fields in the order of the controls. Refuses a pulse that belongs to another problem.
  [[nodiscard]] Fields fields_of(const Pulse& pulse) const;

  Space space;
  Time time;
  std::vector<HermitianOperator> operators;  ///< the drift, one per control, and then the ensemble's shifts
  std::vector<Channel> controls;
  FieldBounds limits;
  std::vector<ObjectiveTerm> terms;
  std::vector<EnsembleMember> members;  ///< without an ensemble, the system as it is
  bool has_ensemble;
  Distribution distribution;
  double memory;                ///< the bytes that a rank can take
  std::string why_whole_space;  ///< if it is known that too many states can be reached to keep to them
};

}  // namespace ketsweep::detail
