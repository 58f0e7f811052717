#pragma once

#include "cost/term_context.hpp"
#include "objectives/gate_family.hpp"

namespace ketsweep::detail {

/// One gate of an objective, and how it is judged.
struct GateGoal {
  GateFamily family;
  Measure measure;
  std::shared_ptr<const Vector> subspace;  ///< its states as columns; null for the whole space
};

/// Adds the functional for state vectors: the measure of the family's nearest gate.
void add_gate_score(GateGoal goal, const TermContext& context, PreparedTerm& term);

/// Under dissipators a gate on d states is judged on d² Hermitian matrices, of which the first d are the states.
PreparedTerm channel_term(const std::shared_ptr<const Vector>& subspace, std::size_t states,
                          const TermContext& context);
void add_channel_score(GateGoal goal, const TermContext& context, PreparedTerm& term);

/// What the evolution makes of |i><j| within the subspace, at the place j·d + i, from the last columns of such a term.
std::vector<DenseMatrix> channel_of(const Vector& state, const Vector* subspace, std::size_t states,
                                    const Model& model);

}  // namespace ketsweep::detail
