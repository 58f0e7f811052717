#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ketsweep/options.hpp"

namespace ketsweep::detail {

/// One sweep is a backward pass and then a forward pass. This says which slices each of them updates.
/// See Schirmer and de Fouquieres, "Variants of Sequential Update".
struct SweepOrder {
  std::vector<bool> backward;
  std::vector<bool> forward;
};

/// The random order is drawn anew for each `sweep`.
SweepOrder sweep_order(Sweep kind, std::size_t slices, std::uint64_t seed, std::uint64_t sweep);

}  // namespace ketsweep::detail
