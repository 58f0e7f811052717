#pragma once

#include <vector>
#include "runs/evaluation.hpp"

namespace ketsweep::detail {

/// A bound on what more levels on these sites could change the value by, from the populations on their top levels.
double overflow_bound(const Model& model, const std::vector<int>& sites, const Options& options,
                      const Evaluation& present, Monitor& monitor);

}  // namespace ketsweep::detail
