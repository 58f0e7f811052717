#include "kernels/spectral/cluster_bounds.hpp"

#include <algorithm>

#include "kernels/spectral/clusters.hpp"
#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {
namespace {

// A fifth spin would cost several times as much, and narrow the bounds of an Ising ring by 1%.
constexpr std::size_t most_joint_states = 16;

}  // namespace

std::optional<ClusterBounds> ClusterBounds::of(std::span<const HermitianOperator> parts, const Space& space,
                                               double most_clusters) {
  if (most_clusters < 1 || !std::ranges::all_of(parts, &HermitianOperator::only_words)) return std::nullopt;
  std::vector<const Words*> sums;
  sums.reserve(parts.size());
  for (const HermitianOperator& part : parts) sums.push_back(&part.words);
  const auto [clusters, rest] = clusters_of(sums, most_joint_states);
  if (static_cast<double>(clusters.size()) > most_clusters) return std::nullopt;

  ClusterBounds bounds;
  for (const auto& [sites, words] : clusters) {
    Cluster& cluster = bounds.clusters_.emplace_back();
    for (const auto& [part, sum] : words)
      cluster.emplace_back(part, to_matrix(on_own_sites(sum, sites), space.on_sites(sites)));
  }
  for (const Words& sum : rest) bounds.rest_.push_back(extent_of(HermitianOperator{sum}, space));
  return bounds;
}

Interval ClusterBounds::at(std::span<const double> weights) const {
  Extent total;
  for (std::size_t part = 0; part < rest_.size(); ++part) total.add(weights[part], rest_[part]);
  for (const Cluster& cluster : clusters_) {
    const std::size_t size = cluster.front().second.rows();
    Vector sum(size * size);
    for (const auto& [part, matrix] : cluster)
      for (const auto& [row, column, value] : matrix.entries()) sum[column * size + row] += weights[part] * value;
    const std::vector<double> levels = hermitian_eigensystem(sum, size, false).values;
    total.add(1, {{levels.front(), levels.back()}});
  }
  return total.bounds;
}

}  // namespace ketsweep::detail
