#pragma once

#include <span>
#include <string>

#include "hilbert/hermitian_operator.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// A limit on |<target|U|initial>| per column, and the conserved quantity that sets it.
struct OverlapCap {
  double overlap = 1;
  std::string quantity{};
};

/// A basis of the Pauli words that commute with every term.
std::vector<Word> commuting_words(std::span<const HermitianOperator> operators, int spins);

/// The lowest cap that is found for every U that these operators generate.
///
/// If U keeps the spaces of some projectors P, then |<t|U|i>| ≤ Σ ‖P·t‖·‖P·i‖. Three kinds of them are looked for: the
/// sets of basis states that no operator connects, up to dimension 2^20; the eigenspaces of the Pauli words that
/// commute with every term, at any size; and the smallest invariant space around the initial state, up to dimension 64.
OverlapCap overlap_cap(std::span<const HermitianOperator> operators, const Space& space, const Vector& initial,
                       const Vector& target, Workspace& workspace);

}  // namespace ketsweep::detail
