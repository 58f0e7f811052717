#pragma once

#include <span>
#include <string>
#include <vector>
#include "controls/filter_chain.hpp"

namespace ketsweep::detail {

/// The linear map from the states of a chain of filters to some sums of its output at given times.
///
/// Times at the same place in their slices have the same weights, only shifted. Where that saves work they are one
/// correlation, as in a polyphase filter, and so the time hardly grows with the length of the chain's memory.
class FilterTable {
 public:
  /// One term of one sum.
  struct Sample {
    std::size_t sum;
    double time;
    double factor;
  };

  /// The samples come in the order of their sums. A table that does not fit in memory is refused under that key.
  FilterTable(const FilterChain& chain, std::span<const Sample> samples, std::size_t sums, const std::string& key);

  /// The slices on whose states it draws end here, which may be after the pulse.
  [[nodiscard]] std::size_t end_of_slices() const { return end_of_slices_; }

  /// These sums, where the states from that slice on are given and all others are 0.
  [[nodiscard]] std::vector<Complex> apply(std::span<const Complex> states, std::size_t first_slice, Window sums) const;
  /// Its adjoint: the derivatives by the states on these slices, from those by the sums from that one on.
  [[nodiscard]] std::vector<Complex> transpose(std::span<const Complex> by_sums, std::size_t first_sum,
                                               Window slices) const;

 private:
  struct Use {
    std::size_t sum;
    std::size_t slice;
    double factor;
  };
  /// The samples at one place in their slices.
  struct Phase {
    FilterChain::Kernel kernel;
    FilterChain::Numbers mirrored;  ///< its weights, reversed and conjugated
    std::vector<Use> uses{};

    [[nodiscard]] std::span<const Use> uses_in(Window sums) const;
  };

  /// Calls visit(sum, weight, place among the states), both counted within their windows, for the listed weights.
  template <class Visit>
  void for_listed(Window sums, Window slices, const Visit& visit) const;

  std::size_t order_;
  std::size_t end_of_slices_;
  std::vector<Phase> phases_;
  FilterChain::Weights listed_;         ///< all the weights that no phase has
  std::vector<std::size_t> starts_{0};  ///< among its slices, for each sum
};

}  // namespace ketsweep::detail
