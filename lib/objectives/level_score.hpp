#pragma once

#include <memory>

#include "cost/term_context.hpp"
#include "kernels/spectral/lowest_level.hpp"

namespace ketsweep::detail {

/// The population of a degenerate level: <ψ|P|ψ> or Tr P·ρ for its projector P, with the term's weight.
std::shared_ptr<Functional> level_score(const LowestLevel& level, const TermContext& context);

}  // namespace ketsweep::detail
