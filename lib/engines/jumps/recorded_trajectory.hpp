#pragma once

#include "pipeline/vector_trajectory.hpp"

namespace ketsweep::detail {

/// The weighted sum over fixed records of jumps, with its gradient. The stepper of `parts` counts every jump as a loss.
/// It follows one record at a time, with so many snapshots, and serves whole passes alone.
std::unique_ptr<Trajectory> recorded_trajectory(VectorTrajectory::Parts parts, std::size_t snapshots);

}  // namespace ketsweep::detail
