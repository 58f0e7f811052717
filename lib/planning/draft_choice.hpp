#pragma once

#include "core/failure.hpp"
#include "cost/plan.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The ladder of drafts for an optimisation from these fields: as Options::draft says, or if that is absent where it is
/// estimated to be faster than the exact path.
DraftPlan choose_drafts(const Model& model, const Options& options, Path path, std::span<const Extent> extents,
                        const Fields& fields, const Warn& warn);

}  // namespace ketsweep::detail
