#include "cost/prepared_term.hpp"

#include <algorithm>

#include "cost/term_context.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

PreparedTerm PreparedTerm::copy_on(Workspace& workspace) const {
  PreparedTerm copy = *this;
  for (auto& quantity : copy.functionals) quantity = quantity->copy_on(workspace);
  return copy;
}

// M = V†·S†·ψ for the initial columns S, so Tr M†M = ‖S†·ψ‖². On the whole space that is N.
GateFidelity PreparedTerm::fidelity(const Vector& state, std::size_t edge, const Model& model) const {
  const auto n = static_cast<double>(initial.count);
  const double squared_trace = std::norm(dynamic_cast<Overlap&>(at(edge)).overlap(state));
  double kept = subspace ? 0 : n;
  if (subspace) {
    const SumsOverRanks within_columns(model.space.communicator());
    for (const Complex overlap : column_overlaps(*subspace, state, model.space.size())) kept += std::norm(overlap);
    kept = model.distribution.columns.sum(kept);
  }
  return {squared_trace / (n * n), (kept + squared_trace) / (n * (n + 1)), std::max(1 - kept / n, 0.0)};
}

PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn) {
  const SumsOverRanks within_columns(model.space.communicator());
  return given.goal.kind->prepare(given.goal, {given, model, workspace, warn});
}

}  // namespace ketsweep::detail
