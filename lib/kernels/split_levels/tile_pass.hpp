#pragma once

#include "kernels/split_levels/gate_exponential.hpp"
#include "kernels/split_levels/tiling.hpp"

namespace ketsweep::detail::site_gates {

/// Takes each tile of the vectors through several gates while it is in the fastest cache.
class TilePass {
 public:
  struct Step {
    std::shared_ptr<const GateExponential> exponential;
    SiteSet sites;
    std::span<double> gradient;  ///< empty if the gate is not to be measured
  };

  /// A state, or a state and a costate.
  struct Vectors {
    std::span<Single* const> data;
    std::size_t size;
    Complex factor;  ///< see GateExponential::add_gradient()
  };

  explicit TilePass(Communicator communicator) : communicator_(communicator) {}

  /// All steps are within the sites of the tiling.
  void run(const Tiling& tiling, std::span<const Step> steps, const Vectors& vectors);
  /// The bytes sent so far.
  [[nodiscard]] std::uint64_t traffic() const { return traffic_; }

 private:
  struct Work;

  static void cross(const Work& work, Row* tiles, double* sums);
  void run_alone(const Work& work, std::span<double> sums);
  /// The ranks that hold the pieces of some tiles take a share of those tiles each, and send the pieces back.
  void run_together(const Work& work, std::span<double> sums);
  /// Swaps the i-th part of `sent_` with the i-th rank, into the i-th part of `received_`.
  void swap_parts(const std::vector<std::size_t>& ranks, std::size_t rows_each);

  Communicator communicator_;
  std::vector<std::vector<Row>> tiles_;  ///< of each worker: one for each vector, and the spare rows
  std::vector<Row> sent_;
  std::vector<Row> received_;
  std::uint64_t traffic_ = 0;
};

}  // namespace ketsweep::detail::site_gates
