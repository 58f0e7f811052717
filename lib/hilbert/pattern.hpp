#pragma once

#include <utility>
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

/// With `separate`, the sites and the operator of each placement of its one pattern. Otherwise itself, on no sites.
std::vector<std::pair<std::vector<int>, Operator>> separated(const Operator& op, bool separate, const Space& space);

}  // namespace ketsweep::detail
