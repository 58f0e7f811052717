#pragma once

#include <vector>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// For each site, the highest level that the objective's states use, and at least 1. A system given by its dimension
/// counts as one site.
class WantedLevels {
 public:
  explicit WantedLevels(const Model& model);

  /// Whether each of the `size` basis states of these sites keeps to those levels. No sites stand for all.
  [[nodiscard]] std::vector<bool> on(std::vector<int> sites, std::size_t size) const;

 private:
  bool add_index(std::uint64_t index);
  void add(const State& state);

  const Space& space_;
  std::vector<std::size_t> highest_;
  bool is_known_ = true;
};

}  // namespace ketsweep::detail
