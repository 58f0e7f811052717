#pragma once

#include <memory>

#include "kernels/spectral/lowest_level.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

/// The population of a degenerate level: <ψ|P|ψ> or Tr P·ρ for its projector P, with the term's weight.
std::shared_ptr<Functional> level_score(const LowestLevel& level, const TermContext& context);

}  // namespace ketsweep::detail
