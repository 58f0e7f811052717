#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/communicator.hpp"
#include "kernels/split_spins/layout.hpp"

namespace ketsweep::detail::splitting {

/// Brings leading sites within a rank's reach. To trade one for a bit of their own, two ranks swap half of their
/// amplitudes in place, as in De Raedt et al., Comput. Phys. Commun. 176, 121 (2007).
class Exchange {
 public:
  /// The floats that travel at a time.
  static constexpr std::size_t chunk = std::size_t{1} << 15;

  Exchange(const Layout& layout, Communicator communicator) : layout_(layout), communicator_(communicator) {}

  /// Takes vectors of `size` stored amplitudes from one arrangement to another. Null ones are skipped.
  void rearrange(std::span<float* const> vectors, std::size_t size, const Trades& from, const Trades& to);
  /// The bytes sent so far.
  [[nodiscard]] std::uint64_t traffic() const { return traffic_; }

 private:
  void trade(float* vector, std::size_t size, Bits leading, Bits own);

  Layout layout_;
  Communicator communicator_;
  std::vector<float> sent_;
  std::vector<float> received_;
  std::uint64_t traffic_ = 0;
};

}  // namespace ketsweep::detail::splitting
