#include "kernels/split_levels/single_copy.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "core/parallel.hpp"

namespace ketsweep::detail::site_gates {
namespace {

/// Of a block's real and imaginary parts.
std::pair<std::size_t, std::size_t> parts_in(std::size_t block, std::size_t size) {
  return {2 * block * block_size, 2 * std::min(size, (block + 1) * block_size)};
}

double largest_part_of(const Vector& x, Communicator communicator) {
  std::vector<double> largest(blocks_in(x.size()));
  parallel_for(largest.size(), x.size(), [&](std::size_t block, std::size_t) {
    const auto [first, end] = parts_in(block, x.size());
    largest[block] = std::transform_reduce(
        x.doubles() + first, x.doubles() + end, 0.0, [](double a, double b) { return std::max(a, b); },
        [](double part) { return std::abs(part); });
  });
  return communicator.largest(std::ranges::max(largest));
}

}  // namespace

SingleCopy::SingleCopy(const Vector& from, Single* memory, Communicator communicator)
    : parts_(reinterpret_cast<float*>(memory)),
      size_(from.size()),
      communicator_(communicator),
      unit_(std::max(largest_part_of(from, communicator), std::numeric_limits<double>::min())) {
  const double scale = 1 / unit_;
  parallel_for(blocks_in(size_), size_, [&](std::size_t block, std::size_t) {
    const auto [first, end] = parts_in(block, size_);
    std::transform(from.doubles() + first, from.doubles() + end, parts_ + first,
                   [scale](double part) { return static_cast<float>(scale * part); });
  });
  first_squared_norm_ = squared_norm();
}

double SingleCopy::squared_norm() const {
  const SumsOverRanks shared(communicator_);
  double total = 0;
  ordered_sum(blocks_in(size_), size_, {&total, 1}, [&](std::size_t block, std::size_t, double* partial) {
    const auto [first, end] = parts_in(block, size_);
    *partial = std::transform_reduce(parts_ + first, parts_ + end, 0.0, std::plus<>(),
                                     [](double part) { return part * part; });
  });
  return total;
}

void SingleCopy::write(Vector& to) const {
  const double now = squared_norm();
  const double scale = now == 0 ? 0 : unit_ * std::sqrt(first_squared_norm_ / now);
  parallel_for(blocks_in(size_), size_, [&](std::size_t block, std::size_t) {
    const auto [first, end] = parts_in(block, size_);
    std::transform(parts_ + first, parts_ + end, to.doubles() + first, [scale](double part) { return scale * part; });
  });
  std::fill(to.data() + size_, to.data() + to.padded_size(), Complex{});
}

}  // namespace ketsweep::detail::site_gates
