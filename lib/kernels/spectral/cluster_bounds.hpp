#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernels/spectral/extent.hpp"

namespace ketsweep::detail {

/// Proven bounds on Σ weights[p]·parts[p], from small clusters of sites that are solved anew for each set of weights.
/// Parts that do not commute cannot all reach their extremes, so these are tighter than the sum of the parts' bounds.
class ClusterBounds {
 public:
  /// Nothing unless the parts are all spin terms, and fall into at most `most_clusters`.
  static std::optional<ClusterBounds> of(std::span<const HermitianOperator> parts, const Space& space,
                                         double most_clusters);

  [[nodiscard]] Interval at(std::span<const double> weights) const;

 private:
  /// The matrix of each part that has terms in the cluster.
  using Cluster = std::vector<std::pair<std::size_t, Matrix>>;

  std::vector<Cluster> clusters_;
  std::vector<Extent> rest_;  ///< per part, of the terms that fit in no cluster
};

}  // namespace ketsweep::detail
