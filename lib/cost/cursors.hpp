#pragma once

#include "cost/pipeline.hpp"

namespace ketsweep::detail {

/// The cursor that suits the pipeline's maps.
std::unique_ptr<SweepCursor> make_cursor(Pipeline& pipeline);

}  // namespace ketsweep::detail
