#pragma once

#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

/// The value of a pulse, and its gradient to 1e-8 of the largest entry unless rounding prevents that.
/// If the pulse `is_propagated`, the last forward pass was under it, and serves.
double accurate_gradient(Pipeline& pipeline, const Fields& pulse, Fields& gradient, bool is_propagated = false);

}  // namespace ketsweep::detail
