#pragma once

#include <cstdint>

#include "controls/scales.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The controls' guesses on the slices. A control that has none gets a smooth random pulse inside its bounds, which
/// oscillates at the frequencies of its strongest transitions among the levels that the objective uses, where those are
/// fast.
Fields guess_of(const Model& model, const Scales& scales, std::uint64_t seed);

}  // namespace ketsweep::detail
