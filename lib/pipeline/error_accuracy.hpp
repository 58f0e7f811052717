#pragma once

#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

/// How far an error that was computed for these fields may be from the true one.
///
/// The columns are off by a small angle: the propagator's tolerance, and rounding on each step and in each radian of
/// phase. The engine knows what that does to the value. To it comes the rounding of the value itself.
double accuracy_of(const Pipeline& pipeline, const Fields& fields, double error);

/// An optimiser exploits any approximation, so until a finer model has seen the pulse its error may lie anywhere in its
/// range.
inline double accuracy_of_draft(double error, const Merit& merit) { return std::max(error, merit.width() - error); }

}  // namespace ketsweep::detail
