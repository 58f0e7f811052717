#include "kernels/spectral/cluster_bounds.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {
namespace {

// A fifth site would cost several times as much, and narrow the bounds of an Ising ring by 1%.
constexpr std::size_t most_joint_sites = 4;

using Sites = std::vector<int>;
using WordsByPart = std::map<std::size_t, Words>;

struct Neighbourhood {
  Sites sites;
  WordsByPart words;

  void take(const WordsByPart& terms, double share) {
    for (const auto& [part, sum] : terms)
      for (const auto& [word, coefficient] : sum) words[part][word] += share * coefficient;
  }
};

/// Couplings fill one neighbourhood after another. The terms of one site are shared among all that hold it.
std::vector<Neighbourhood> neighbourhoods_of(const std::map<Sites, WordsByPart>& terms_on) {
  std::vector<Neighbourhood> all;
  for (const auto& [sites, terms] : terms_on) {
    if (sites.size() == 1) continue;
    Sites joined;
    if (!all.empty()) std::ranges::set_union(all.back().sites, sites, std::back_inserter(joined));
    if (all.empty() || joined.size() > most_joint_sites) {
      all.emplace_back().sites = sites;
    } else {
      all.back().sites = joined;
    }
    all.back().take(terms, 1);
  }
  for (const auto& [sites, terms] : terms_on) {
    if (sites.size() > 1) continue;
    const auto holds = [site = sites.front()](const Neighbourhood& one) {
      return std::ranges::binary_search(one.sites, site);
    };
    if (std::ranges::none_of(all, holds)) all.emplace_back().sites = sites;
    const auto holders = static_cast<double>(std::ranges::count_if(all, holds));
    for (Neighbourhood& one : all)
      if (holds(one)) one.take(terms, 1 / holders);
  }
  return all;
}

}  // namespace

std::optional<ClusterBounds> ClusterBounds::of(std::span<const HermitianOperator> parts, const Space& space,
                                               double most_clusters) {
  if (most_clusters < 1 || !std::ranges::all_of(parts, &HermitianOperator::only_words)) return std::nullopt;
  std::map<Sites, WordsByPart> terms_on;  // a word and its adjoint have the same sites, so they stay together
  std::vector<HermitianOperator> rest(parts.size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& term : parts[part].words) {
      const Sites sites = sites_of({term});
      (sites.empty() || sites.size() > most_joint_sites ? rest[part].words : terms_on[sites][part]).insert(term);
    }
  }
  const auto neighbourhoods = neighbourhoods_of(terms_on);
  if (static_cast<double>(neighbourhoods.size()) > most_clusters) return std::nullopt;

  ClusterBounds bounds;
  for (const auto& [sites, words] : neighbourhoods) {
    Cluster& cluster = bounds.clusters_.emplace_back();
    for (const auto& [part, sum] : words)
      cluster.emplace_back(part, to_matrix(on_own_sites(sum, sites), static_cast<int>(sites.size())));
  }
  for (const HermitianOperator& op : rest) bounds.rest_.push_back(extent_of(op, space));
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
