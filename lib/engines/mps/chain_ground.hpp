#pragma once

#include "engines/mps/chain.hpp"
#include "hilbert/state_form.hpp"
#include "tensors/dmrg.hpp"

namespace ketsweep::detail {

/// A sum of product states.
Mps sum_of_products(const State& state, const Space& space, const Chain& chain);

/// By DMRG. Refuses a level that has several states, and one that bonds of `most_bond` cannot hold.
ChainGround ground_of(const Ground& given, const Space& space, const Chain& chain, std::size_t most_bond);

}  // namespace ketsweep::detail
