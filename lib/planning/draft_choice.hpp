#pragma once

#include "core/failure.hpp"
#include "cost/plan.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The ladder of drafts for an optimisation from these fields: as Options::draft says, or if that is absent where it is
/// estimated to be faster than the exact path.
DraftPlan choose_drafts(const Model& model, const Options& options, Path path, std::span<const Extent> extents,
                        const Fields& fields, const Warn& warn);

/// The nanoseconds of a gradient on the rung of a splitting that most iterations use. Infinite if none fits.
double typical_split_cost(const Model& model, std::span<const Extent> extents, const Fields& fields);

/// About how many times faster a gradient in a reduced space is on its draft than on the exact path.
inline constexpr double lanczos_speed_up = 4;

}  // namespace ketsweep::detail
