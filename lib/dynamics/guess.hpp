#pragma once

#include <cstdint>

#include "dynamics/scales.hpp"
#include "model/model.hpp"

namespace ketsweep::detail {

/// The controls' guesses on the slices.
Fields guess_of(const Model& model, const Scales& scales, std::uint64_t seed);

}  // namespace ketsweep::detail
