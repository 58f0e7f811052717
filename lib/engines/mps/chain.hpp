#pragma once

#include <vector>
#include "problem/model.hpp"
#include "tensors/mps.hpp"

namespace ketsweep::detail {

/// The sites of a model in a row, in an order that keeps its couplings short. A site's number in that row is its place.
class Chain {
 public:
  explicit Chain(const Model& model);

  [[nodiscard]] std::size_t size() const { return sites_.size(); }
  /// At each place.
  [[nodiscard]] const std::vector<int>& sites() const { return sites_; }
  [[nodiscard]] const std::vector<std::size_t>& levels() const { return levels_; }

  /// A constant stands on the first place.
  [[nodiscard]] std::vector<ChainTerm> terms_of(const Words& words) const;
  [[nodiscard]] Mpo mpo_of(const Words& words) const { return detail::mpo_of(terms_of(words), levels_); }

 private:
  std::vector<int> sites_;
  std::vector<std::size_t> places_;
  std::vector<std::size_t> levels_;
};

/// Why matrix product states cannot take the model, or nothing.
std::string obstacle_to_chain(const Model& model);

/// How many couplings cross a typical bond, in units of a site's strongest: 1 on a chain, and 2 on a ring or a ladder.
double width_of(const Model& model);

}  // namespace ketsweep::detail
