#include "optimize/sweep_order.hpp"

#include "linalg/random.hpp"

namespace ketsweep::detail {

SweepOrder sweep_order(Sweep kind, std::size_t slices, std::uint64_t seed, std::uint64_t sweep) {
  RandomStream stream(seed, RandomUse::sweep_order, sweep);
  const auto on_the_way_forward = [&](std::size_t k) {
    if (kind == Sweep::split) return 2 * k < slices;
    if (kind == Sweep::odd_even) return k % 2 == 0;
    return kind != Sweep::random || stream.symmetric() < 0;
  };
  SweepOrder order{std::vector<bool>(slices), std::vector<bool>(slices)};
  for (std::size_t k = 0; k < slices; ++k) {
    order.forward[k] = on_the_way_forward(k);
    order.backward[k] = kind == Sweep::back_and_forth || !order.forward[k];
  }
  return order;
}

}  // namespace ketsweep::detail
