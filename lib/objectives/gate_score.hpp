#pragma once

#include "objectives/gate_family.hpp"
#include "objectives/shared_corrections.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

/// One gate of an objective, and how it is judged.
struct GateGoal {
  /// The fidelities of the evolution, and the corrections that they are for.
  [[nodiscard]] TermValue figures(const GateEvolution& evolution) const {
    GateFit fit = fit_to(evolution);
    fit.corrections.gate = evolution.fidelity(fit.gate);
    return std::move(fit.corrections);
  }
  [[nodiscard]] GateFit fit_to(const GateEvolution& evolution) const {
    return shared ? shared->fit() : evolution.nearest(family);
  }
  /// If the family has several gates and the model several members, they share one from now on.
  void share(SharedCorrections::Reader read, const TermContext& context, PreparedTerm& term) {
    if (family.is_single() || context.model.members.size() == 1 || context.term.weight == 0) return;
    term.shared = shared = std::make_shared<SharedCorrections>(family, measure, context.term.weight, std::move(read));
  }

  GateFamily family;
  Measure measure;
  std::shared_ptr<const Vector> subspace;  ///< the states that it is to end in, as columns; null for the whole space
  std::shared_ptr<SharedCorrections> shared{};
};

/// Adds the functional for state vectors: the measure of the family's nearest gate.
void add_gate_score(GateGoal goal, const TermContext& context, PreparedTerm& term);

/// The same beside spectators.
void add_spectator_score(GateGoal goal, const TermContext& context, PreparedTerm& term);

/// Under dissipators a gate on d states is judged on d² Hermitian matrices, of which the first d are the states. Beside
/// spectators, inputs and outputs have a block of d columns for each of their states, and the matrices are sums over
/// those.
Columns channel_inputs(const Vector* inputs, std::size_t states, const Model& model);
void add_channel_score(GateGoal goal, const TermContext& context, PreparedTerm& term);

}  // namespace ketsweep::detail
