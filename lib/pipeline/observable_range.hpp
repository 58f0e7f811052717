#pragma once

#include "pipeline/reach.hpp"

namespace ketsweep::detail {

struct ObservableRange {
  [[nodiscard]] static double bytes() { return sizeof(ObservableRange); }

  Interval values;
  bool is_bound;  ///< it holds the values, but its ends may be out of reach
};

/// The extreme eigenvalues of the operator's part on the states in reach, whatever symmetries the run keeps to. Where
/// they would take too long to find, a bound on them. `space` is the one that the run works in.
ObservableRange observable_range(const HermitianOperator& op, const Reach& reach, const Space& space);

}  // namespace ketsweep::detail
