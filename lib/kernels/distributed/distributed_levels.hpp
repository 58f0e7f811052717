#pragma once

#include <map>
#include <memory>

#include "kernels/levels/level_kernel.hpp"

namespace ketsweep::detail {

/// Sums of operators on sites with levels, on a state that is split over ranks by the levels of its leading sites.
///
/// A term that changes none of those levels acts on this rank's share alone. Any other reads the whole share of one
/// partner. The partners take turns in one vector, and the first one's share is under way during this rank's own work.
class DistributedLevelKernel final : public Kernel {
 public:
  DistributedLevelKernel(std::span<const Words* const> parts, const Space& space);

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;
  [[nodiscard]] std::uint64_t traffic() const override { return traffic_; }

  /// How many times a product sends the share of the busiest rank.
  static std::size_t exchanges(std::span<const Words* const> parts, const Space& space);

 private:
  struct Link {
    std::unique_ptr<LevelKernel> kernel;
    bool has_controls;
  };

  /// Calls work(kernel, share) for this rank and then for each partner.
  template <class Work>
  void for_shares(const Vector& x, bool controls_alone, const Work& work);

  Communicator communicator_;
  std::unique_ptr<LevelKernel> own_;
  /// By the partner's number. All ranks go through theirs in that order, so none waits for ever.
  std::map<std::size_t, Link> links_;
  Vector received_;
  std::uint64_t traffic_ = 0;
};

}  // namespace ketsweep::detail
