#pragma once

#include <vector>

#include "ketsweep/problem.hpp"
#include "report/plot.hpp"

namespace ketsweep::detail {

/// (2/T)·|∫ f(t)·exp(−2πiνt) dt| against ν, for fields that are constant on equal slices: a sine of amplitude a gives
/// a peak of height a. It goes up to half the rate of the slices.
std::vector<PlotPoint> amplitude_spectrum(std::vector<double> fields, double duration,
                                          Interpolation interpolation = Interpolation::constant);

}  // namespace ketsweep::detail
