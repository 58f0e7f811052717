#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "controls/control_set.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "problem/distribution.hpp"
#include "problem/ensemble.hpp"
#include "problem/goal.hpp"

namespace ketsweep::detail {

struct Symmetries;

/// One summand of the objective.
struct ObjectiveTerm {
  std::string key;
  double weight;
  bool running;
  Goal goal;
  Demand demand{};
};

struct TracedOperator {
  std::string name;
  HermitianOperator op;
};

/// A problem that has been checked, with its patterns placed, its controls separated and its units angular.
struct Model {
  explicit Model(const Problem& problem);

  [[nodiscard]] double dt() const { return controls.dt(); }
  [[nodiscard]] std::size_t slices() const { return controls.slices(); }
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

  Space space;
  Time time;
  std::vector<HermitianOperator> operators;  ///< the drift, one per control, and then the ensemble's shifts
  ControlSet controls;
  std::vector<ObjectiveTerm> terms;
  std::vector<TracedOperator> traces;
  std::vector<EnsembleMember> members;  ///< without an ensemble, the system as it is
  bool has_ensemble;
  Distribution distribution;
  double memory;                                 ///< the bytes that a rank can take
  std::string why_whole_space;                   ///< if it is known that too many states can be reached to keep to them
  std::shared_ptr<const Symmetries> symmetries;  ///< if any were found, whether or not the space is their sector
};

}  // namespace ketsweep::detail
