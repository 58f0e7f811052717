#pragma once

#include <vector>

#include "atoms/json_node.hpp"

namespace ketsweep::detail {

/// A time in whole nanoseconds, up to the limit.
std::size_t nanoseconds_in(const JsonNode& node);

/// One sample for each nanosecond. With a `duration`, the waveform is made for that in place of its own.
std::vector<double> pulser_samples(const JsonNode& waveform, std::optional<std::size_t> duration = {});

}  // namespace ketsweep::detail
