#pragma once

#include "cost/pipeline.hpp"

namespace ketsweep::detail {

/// How far an error that was computed for these fields may be from the true one.
///
/// The columns are normalised before they are measured, so what is wrong with them is a turn by some small angle δ: the
/// propagator's tolerance, and rounding on each slice and in each radian of phase. The value is stationary at its best,
/// so an error that is the share e of its range moves by at most 2·√e·δ + δ² of that range. To that comes the rounding
/// of the value itself. Under relaxation nothing is stationary, and the value moves with δ at first order.
double accuracy_of(const Pipeline& pipeline, const Fields& fields, double error);

/// An optimiser exploits a draft, so until the exact model has seen the pulse its error may lie anywhere in its range.
inline double accuracy_of_draft(double error, const Merit& merit) { return std::max(error, merit.width() - error); }

}  // namespace ketsweep::detail
