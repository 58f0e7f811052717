#include "pipeline/prepared_term.hpp"

#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"
#include "pipeline/observables.hpp"

namespace ketsweep::detail {

PreparedTerm PreparedTerm::copy_on(Workspace& workspace) const {
  PreparedTerm copy = *this;
  for (auto& quantity : copy.functionals) quantity = quantity->copy_on(workspace);
  return copy;
}

PreparedTerm PreparedTerm::for_member(const EnsembleMember& member) const {
  PreparedTerm copy = *this;
  for (auto& quantity : copy.functionals)
    if (auto own = quantity->with_parameters(member.variation.parameters)) quantity = std::move(own);
  return copy;
}

// M = V†·S†·ψ for the columns S of the subspace, so Tr M†M = ‖S†·ψ‖². On the whole space that is N.
TermValue PreparedTerm::gate_figures(const Vector& state, const Model& model) const {
  if (read_gate) return read_gate(state);
  const auto n = static_cast<double>(initial.count);
  const double squared_trace = std::norm(dynamic_cast<Overlap&>(*functionals.back()).overlap(state));
  double kept = subspace ? 0 : model.evolution == Evolution::unitary ? n : dot(state, state).real();
  if (subspace) {
    const SumsOverRanks within_columns(model.space.communicator());
    for (const Complex overlap : column_overlaps(*subspace, state, model.space.size())) kept += std::norm(overlap);
    kept = model.distribution.columns.sum(kept);
  }
  return {.gate = gate_fidelity(squared_trace, kept, n)};
}

void PreparedTerm::read(Observables& observables, const Vector& state, double weight, const Model& model,
                        Workspace& workspace, std::span<double> sums) const {
  std::vector<double> weights = observables.takes_all_inputs() && is_gate ? inputs : populations;
  for (double& own : weights) own *= weight;
  observables.add(state, weights, model, workspace, sums);
}

double PreparedTerm::edge_weight(std::size_t edge, const Model& model) const {
  return running ? model.grid->weight(edge, functionals.size() > 1) : edge == model.steps() ? 1 : 0;
}

Interval PreparedTerm::range(const Model& model) const {
  Extent total;
  if (functionals.size() == 1) total.add(running ? model.time.duration : 1, {at(0).range()});
  for (std::size_t k = 0; functionals.size() > 1 && k <= model.slices(); ++k)
    total.add(edge_weight(model.grid->edge_of(k), model), {at(k).range()});
  return {total.bounds.lower, best.value_or(total.bounds.upper)};
}

}  // namespace ketsweep::detail
