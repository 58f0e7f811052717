#pragma once

#include <string>
#include <vector>

#include "ketsweep/result.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// The causes of a miss that its own figures show: relaxation, costs, or an error that counts from a bound.
std::vector<std::string> causes_in_figures(const Result& result);
/// Where named steps, or too few levels, keep it from the target.
std::vector<std::string> causes_in_model(const Result& result, const Model& model);

/// Tries finer slices, more splines, wider bounds and another duration, each for a few iterations from the result's
/// pulse. Names those that help, the best first. A trial is left out if it would add much to the time of the run.
std::vector<std::string> causes_by_trial(const Result& result, const Model& model, const Options& options,
                                         const Monitor& monitor);

}  // namespace ketsweep::detail
