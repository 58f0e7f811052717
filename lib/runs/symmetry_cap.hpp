#pragma once

#include "core/failure.hpp"
#include "problem/model.hpp"
#include "runs/conservation.hpp"

namespace ketsweep::detail {

/// The lowest cap on the overlap of a term's initial state with its target that shows without a vector, and so at any
/// size: from the model's symmetries, from Pauli words that commute with every term, and from the number of ones.
/// That takes one fixed target, and sums of a few product states. Other states are formed on the whole space for
/// overlap_cap(), if it has at most `most_amplitudes`.
OverlapCap symmetry_cap(const Model& model, const ObjectiveTerm& term, double most_amplitudes);

/// Of each term whose cap the space that it works in does not show already.
void warn_about_caps(const Model& model, const Warn& warn);

}  // namespace ketsweep::detail
