#include "cost/prepared_term.hpp"

#include <algorithm>

#include "cost/term_context.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

PreparedTerm PreparedTerm::copy_on(Workspace& workspace) const {
  PreparedTerm copy = *this;
  for (auto& quantity : copy.functionals) quantity = quantity->copy_on(workspace);
  return copy;
}

// M = V†·S†·ψ for the initial columns S, so Tr M†M = ‖S†·ψ‖². On the whole space that is N.
TermValue PreparedTerm::gate_figures(const Vector& state, const Model& model) const {
  if (read_gate) return read_gate(state);
  const auto n = static_cast<double>(initial.count);
  const double squared_trace = std::norm(dynamic_cast<Overlap&>(*functionals.back()).overlap(state));
  double kept = subspace ? 0 : model.relaxation.acts() ? dot(state, state).real() : n;
  if (subspace) {
    const SumsOverRanks within_columns(model.space.communicator());
    for (const Complex overlap : column_overlaps(*subspace, state, model.space.size())) kept += std::norm(overlap);
    kept = model.distribution.columns.sum(kept);
  }
  return {.gate = gate_fidelity(squared_trace, kept, n)};
}

double PreparedTerm::edge_weight(std::size_t edge, const Model& model) const {
  if (!running) return edge == model.slices() ? 1 : 0;
  return model.controls.dt() / (edge == 0 || edge == model.slices() ? 2 : 1);
}

Interval PreparedTerm::range(const Model& model) const {
  Extent total;
  for (std::size_t edge = running ? 0 : model.slices(); edge <= model.slices(); ++edge)
    total.add(edge_weight(edge, model), {at(edge).range()});
  return {total.bounds.lower, best.value_or(total.bounds.upper)};
}

PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn) {
  const SumsOverRanks within_columns(model.space.communicator());
  std::vector<GroundLevel> grounds;
  PreparedTerm term = given.goal.kind->prepare(given.goal, {given, model, workspace, warn, grounds});
  term.grounds = std::move(grounds);
  if (const auto* best = given.goal.find<double>("best")) {
    under_key(given.key + ".best", [&] {
      if (const double least = term.range(model).lower; *best <= least)
        refuse(
            "is {}, but no pulse has a value below {:.9g}. It is the best value of the term with its weight, so "
            "under weight = -1 it is minus the lowest energy",
            *best, least);
    });
    term.best = *best;
  }
  return term;
}

}  // namespace ketsweep::detail
