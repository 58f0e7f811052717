#include "kernels/spectral/clusters.hpp"

#include <algorithm>
#include <iterator>

namespace ketsweep::detail {

namespace {

using WordsBySum = std::map<std::size_t, Words>;

void add_share(SiteCluster& cluster, const WordsBySum& terms, double share) {
  for (const auto& [part, sum] : terms)
    for (const auto& [word, coefficient] : sum) cluster.words[part][word] += share * coefficient;
}

}  // namespace

Clustering clusters_of(std::span<const Words* const> sums, std::size_t most_states) {
  std::map<int, int> levels;
  const auto too_large = [&](const std::vector<int>& sites) {
    double states = 1;
    for (const int site : sites) states *= levels.at(site);
    return states > static_cast<double>(most_states);
  };
  Clustering found{{}, std::vector<Words>(sums.size())};
  std::map<std::vector<int>, WordsBySum> terms_on;
  for (std::size_t part = 0; part < sums.size(); ++part) {
    for (const auto& term : *sums[part]) {
      for (const Letter& letter : term.first) levels[letter.site] = letter.levels();
      const std::vector<int> sites = sites_of({term});
      (sites.empty() || too_large(sites) ? found.rest[part] : terms_on[sites][part]).insert(term);
    }
  }

  std::vector<SiteCluster>& clusters = found.clusters;
  for (const auto& [sites, terms] : terms_on) {
    if (sites.size() == 1) continue;
    std::vector<int> joined;
    if (!clusters.empty()) std::ranges::set_union(clusters.back().sites, sites, std::back_inserter(joined));
    if (clusters.empty() || too_large(joined)) {
      clusters.push_back({sites});
    } else {
      clusters.back().sites = joined;
    }
    add_share(clusters.back(), terms, 1);
  }

  std::map<int, std::vector<std::size_t>> holders;
  for (std::size_t i = 0; i < clusters.size(); ++i)
    for (const int site : clusters[i].sites) holders[site].push_back(i);
  for (const auto& [sites, terms] : terms_on) {
    if (sites.size() > 1) continue;
    std::vector<std::size_t>& own = holders[sites.front()];
    if (own.empty()) {
      own.push_back(clusters.size());
      clusters.push_back({sites});
    }
    for (const std::size_t i : own) add_share(clusters[i], terms, 1 / static_cast<double>(own.size()));
  }
  return found;
}

}  // namespace ketsweep::detail
