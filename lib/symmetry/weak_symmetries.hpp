#pragma once

#include <memory>
#include <span>

#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// The densities that are left as they are by the symmetries which keep each part and each initial state. Such a
/// symmetry may permute the jumps of a part. Null if there is none, or no coordinates that suit the parts and the
/// states that are `measured`.
std::shared_ptr<InvariantDensities> find_invariant_densities(std::span<const LindbladPart> parts, const Space& space,
                                                             const std::vector<Superposition>& initial,
                                                             const std::vector<Superposition>& measured);

}  // namespace ketsweep::detail
