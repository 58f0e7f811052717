#pragma once

#include "linalg/vector.hpp"
#include "problem/distribution.hpp"

namespace ketsweep::detail {

/// Calls meet(partner) for every rank, this one too, in an order in which the partners meet each other at once.
template <class Meet>
void for_partners(const Communicator& ranks, const Meet& meet) {
  for (std::size_t round = 0; round < ranks.count(); ++round)
    meet((round + ranks.count() - ranks.number()) % ranks.count());
}

void exchange(const Communicator& ranks, std::size_t partner, std::span<const Complex> out, std::span<Complex> in);

/// For shares of matrices that stand one after another. Each rank sends every other one a square. `to` is not `from`.
void write_adjoints(const Vector& from, Vector& to, const DensityShare& share);

}  // namespace ketsweep::detail
