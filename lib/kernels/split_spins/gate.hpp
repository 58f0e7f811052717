#pragma once

#include <array>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "kernels/split_spins/loops.hpp"

namespace ketsweep::detail::splitting {

/// The exponential of a group of terms on several sites, lane by lane.
class Gate {
 public:
  /// What a part's weight does to the gate U: U†·∂U/∂weight = −i·scale·(k·σ) on each pair of amplitudes.
  struct Change {
    std::size_t part;
    double scale;
    std::vector<std::array<Lanes, 3>> k;  ///< for each pattern
  };
  struct LayerFactor {
    const Gate* gate;
    std::vector<GateSweep::Matrix> matrices;  ///< for each pattern
    std::vector<Change> changes;
  };

  Gate(const FlipGroup& group, const Layout& layout);

  [[nodiscard]] Bits flip() const { return flip_; }
  [[nodiscard]] Bits support() const { return support_; }
  /// The values of the support's bits above the lanes at which the terms do not vanish, one for each pair of cells.
  [[nodiscard]] const std::vector<Bits>& patterns() const { return patterns_; }
  [[nodiscard]] bool is_real() const { return is_real_; }
  [[nodiscard]] bool is_controlled() const { return entries_.rbegin()->first > 0; }

  /// exp(−i·time·terms), with the changes for the first `wanted` weights.
  std::shared_ptr<const LayerFactor> exponential(std::span<const double> weights, double time, std::size_t wanted);

 private:
  [[nodiscard]] LayerFactor compute(std::span<const double> weights, double time, std::size_t wanted) const;

  std::size_t lanes_;
  Bits flip_;
  Bits support_;
  bool is_real_ = true;
  std::vector<Bits> patterns_;
  std::map<std::size_t, std::vector<Complex>> entries_;  ///< of each part's matrix, by pattern and lane
  std::map<double, std::shared_ptr<const LayerFactor>> by_time_;
};

}  // namespace ketsweep::detail::splitting
