#pragma once

#include <array>
#include <memory>
#include <vector>

#include "kernels/spin/spin_kernel.hpp"

namespace ketsweep::detail {

/// Sums of spin operators on a state that is split over ranks by its leading sites.
///
/// Terms that flip none of those sites act on this rank's share alone. The others need the share of one partner, which
/// comes in chunks that stay in the cache: while one is worked on, the next is under way.
class DistributedKernel final : public Kernel {
 public:
  DistributedKernel(std::span<const Words* const> parts, const Space& space);

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;
  [[nodiscard]] std::uint64_t traffic() const override { return traffic_; }

  /// How many times a product sends this rank's share.
  static std::size_t exchanges(std::span<const Words* const> parts, const Space& space);

 private:
  /// The words of one part that agree on the sites above the chunk, where they give each chunk a sign.
  struct Piece {
    std::size_t part;
    BitAction above;
  };
  /// The pieces that flip the same bits of a chunk's number.
  struct Link {
    std::uint64_t flip;
    std::vector<Piece> pieces;  ///< the kernel's parts, after an empty drift
    std::unique_ptr<SpinKernel> kernel;
    std::vector<double> weights;  ///< those that the kernel is set to
  };

  /// Calls first(), and then work(link, signs of its pieces, start of the chunk, partner's chunk) for each chunk of the
  /// links that have a part from `lowest` to `highest`.
  template <class First, class Work>
  void for_chunks(const Vector& x, std::size_t lowest, std::size_t highest, const First& first, const Work& work);

  Communicator communicator_;
  int inner_sites_;   ///< within a chunk
  int middle_sites_;  ///< between those and the leading ones
  std::unique_ptr<SpinKernel> own_;
  std::vector<Link> links_;
  std::vector<double> weights_;
  std::array<Vector, 2> received_;
  std::uint64_t traffic_ = 0;
};

}  // namespace ketsweep::detail
