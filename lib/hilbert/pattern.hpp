#pragma once

#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// A pattern put on one list of sites.
struct Placement {
  std::vector<int> sites;  ///< counted from 0
  SpinOperator op;
};

std::vector<Placement> place(const Pattern& pattern, const Space& space);

}  // namespace ketsweep::detail
