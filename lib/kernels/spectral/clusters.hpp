#pragma once

#include <map>
#include <span>
#include <vector>

#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// Terms on a few sites, which can be solved exactly. By Weyl's inequality the extreme eigenvalues of the clusters add
/// up to bounds on those of their sum, and to tighter ones than the sizes of the single terms do.
struct SiteCluster {
  std::vector<int> sites;
  std::map<std::size_t, Words> words{};  ///< by the sum that they come from
};

struct Clustering {
  std::vector<SiteCluster> clusters;
  std::vector<Words> rest;  ///< per sum: the identity, and words whose sites have too many states
};

/// Couplings fill one cluster after another, in the order of their sites. The terms of one site are shared equally
/// among the clusters that hold it. A word and its adjoint stay together.
Clustering clusters_of(std::span<const Words* const> sums, std::size_t most_states);

}  // namespace ketsweep::detail
