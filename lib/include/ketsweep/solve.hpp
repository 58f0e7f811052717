#pragma once

#include "ketsweep/options.hpp"
#include "ketsweep/problem.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep {

/// Improves the controls' guesses, or `start`, until a stopping rule holds.
Result optimize(const Problem& problem, const Options& options = {});
Result optimize(const Problem& problem, const Pulse& start, const Options& options = {});

/// The value of the controls' guesses, or of `pulse`.
Evaluation evaluate(const Problem& problem, const Options& options = {});
Evaluation evaluate(const Problem& problem, const Pulse& pulse, const Options& options = {});

/// As evaluate(), with the gradient, which is good to 1e-8 of its largest entry.
Evaluation gradient(const Problem& problem, const Options& options = {});
Evaluation gradient(const Problem& problem, const Pulse& pulse, const Options& options = {});

/// Follows the system through a pulse.
Trace trace(const Problem& problem, const Pulse& pulse, const Options& options = {});

/// Where the pulse takes the first objective, in the basis of the whole space: the state as one column,
/// the density matrix, or the gate. A gate with a subspace is given on that subspace. An ensemble's scales and shifts
/// are left out. Under dissipators a state becomes its density matrix, and a gate the superoperator that acts on
/// matrices stacked by columns.
Matrix final_state(const Problem& problem, const Pulse& pulse, const Options& options = {});

/// The same state as a matrix product state, at any size. For a gate it is that of the first input.
MatrixProductState final_mps(const Problem& problem, const Pulse& pulse, const Options& options = {});

/// Checks and describes a problem without solving it. One that is too large gets a warning here, not an exception.
Info info(const Problem& problem, const Options& options = {});
/// The same, as a prediction for that many ranks.
Info info(const Problem& problem, const Options& options, int ranks);

}  // namespace ketsweep
