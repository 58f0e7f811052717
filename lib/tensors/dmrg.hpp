#pragma once

#include "tensors/mps.hpp"

namespace ketsweep::detail {

struct ChainGround {
  Mps state;
  double energy;
  double lost;         ///< the weight that the cuts of its last sweep left out
  double last_change;  ///< of the energy, in the last sweep

  [[nodiscard]] double bytes() const { return state.bytes(); }
};

/// The lowest state that the operator connects with `start`, by White's two-site DMRG. It keeps every number that the
/// operator conserves and `start` has. The operator spans the chain, and `width` bounds its spectrum.
ChainGround lowest_from(Mps start, const Mpo& op, double width, std::size_t most_bond);

}  // namespace ketsweep::detail
