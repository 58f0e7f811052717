#pragma once

#include <memory>

#include "kernels/split_levels/gate_layers.hpp"
#include "kernels/split_spins/split_operator.hpp"

namespace ketsweep::detail {

/// What SplitOperator is for spins ½, for sites of any sizes. The calls mean the same, and promise the same.
///
/// The exponential of a layer is a small matrix on each of its gates' sites. One pass over the vectors applies all the
/// waiting gates, of whatever layer or slice, that a few neighbouring sites allow.
class GateSplitting {
 public:
  /// The tiles of a state and a costate then fill 32 KB.
  static constexpr std::size_t rows_in_cache = 256;

  GateSplitting(GateLayers layers, const Space& space, Workspace& workspace, std::size_t most_rows = rows_in_cache);
  ~GateSplitting();
  GateSplitting(const GateSplitting&) = delete;
  GateSplitting& operator=(const GateSplitting&) = delete;

  [[nodiscard]] std::uint64_t traffic() const;

  void propagate(SplitOperator::Weights weights, double time, Scheme scheme, const Vector& from, Vector& to);
  void differentiate(SplitOperator::Weights weights, double time, Scheme scheme, SplitOperator::Passage state,
                     SplitOperator::Passage costate, Complex slope, SplitOperator::Gradient gradient);

 private:
  class Queue;
  std::unique_ptr<Queue> queue_;
  Communicator communicator_;
  Workspace& workspace_;
};

}  // namespace ketsweep::detail
