#pragma once

#include <memory>
#include <span>

#include "hilbert/state_form.hpp"
#include "kernels/spectral/lowest_level.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The basis states that some operators connect with those of some states.
struct Reach {
  [[nodiscard]] double bytes() const { return basis ? basis->bytes() : 0; }

  std::shared_ptr<const Basis> basis{};  ///< null if they are all of the space, or too many to list
  bool is_all = false;
  double counted = 0;  ///< if a count has shown that they are at least so many
  double limit = 0;    ///< the most that could have been listed
};

/// Under the drift, the controls, the drives, the shifts and the jumps, whatever the fields. It lists up to `limit`
/// states, and fewer where each takes much memory or time. The caller's own operators are taken to connect all.
Reach reach_from(std::span<const State> states, const Model& model, double limit);

/// From the initial state of one term, within a limit that does not depend on how the run reduces its space.
std::shared_ptr<const Reach> reach_of(const ObjectiveTerm& term, const Model& model);

/// The space of the basis states that the operator connects with those of that state. Refuses one that is too large.
Space space_like(const State& like, const HermitianOperator& op, const Space& space);

/// The lowest level of a form that is a Ground. With `like` it lies in the states that its operator connects with that
/// state. Otherwise it lies in the whole space, which is split if `space` is.
std::shared_ptr<const LowestLevel> level_of(const std::shared_ptr<const StateForm>& ground, const Space& space);

/// The trace of the level's projector over these basis states.
double weight_within(const LowestLevel& level, const Basis& basis);

}  // namespace ketsweep::detail
