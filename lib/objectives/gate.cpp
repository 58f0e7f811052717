// A gate V on N states: |Tr V†U|/N, or Re Tr V†U/N with a fixed phase. F7b and F7 of the paper.
#include "cost/term_context.hpp"
#include "linalg/algebra.hpp"
#include "objectives/gate_target.hpp"
#include "objectives/kinds.hpp"

namespace ketsweep::detail {

namespace {

constexpr double orthonormal_tolerance = 1e-8;

Columns unit_columns(const Portion& portion) {
  return {portion.count,
          [portion](Vector& out, Complex factor) {
            for (std::size_t j = portion.first; j < portion.end; ++j)
              out[(j - portion.first) * portion.count + j] += factor;
          },
          portion.held};
}

std::shared_ptr<const Vector> orthonormal(const std::vector<State>& states, const TermContext& context) {
  const std::size_t size = context.space().size();
  const std::size_t count = states.size();
  Vector columns(count * size);
  Vector one(size);
  for (std::size_t j = 0; j < count; ++j) {
    context.source_of(states[j], ".subspace")->write(one);
    std::copy_n(one.data(), size, columns.data() + j * size);
  }
  const auto overlaps = column_overlaps(columns, columns, size);
  under_key(context.term.key + ".subspace", [&] {
    for (std::size_t i = 0; i < overlaps.size(); ++i)
      if (i / count != i % count && std::abs(overlaps[i]) > orthonormal_tolerance)
        refuse("the states are not orthonormal: the overlap of states {} and {} is {:.3g}, and {:g} is allowed",
               i / count, i % count, std::abs(overlaps[i]), orthonormal_tolerance);
  });
  return std::make_shared<const Vector>(std::move(columns));
}

PreparedTerm prepare_gate(const Goal& goal, const TermContext& context) {
  const auto* states = goal.find<std::vector<State>>("subspace");
  const Space acted_on = gate_space(goal, context.space());
  const std::size_t count = acted_on.size();
  const Portion portion(count, context.model.distribution.columns);
  const auto subspace = states != nullptr ? orthonormal(*states, context) : nullptr;
  PreparedTerm term{subspace ? stored_columns(subspace, portion) : unit_columns(portion),
                    {},
                    context.term.running,
                    true,
                    subspace,
                    portion.of({1})};
  const auto form = goal.phase() == Phase::free ? Overlap::Form::modulus : Overlap::Form::real_part;
  for (const Gate& gate : goal.get<PerEdge<Gate>>("target").steps) {
    const DenseMatrix matrix = under_key(context.term.key + ".target",
                                         [&] { return gate_matrix(gate, acted_on, context.warn_under(".target")); });
    if (!subspace && !context.term.running && context.term.weight > 0 && !context.model.has_ensemble)
      warn_if_unreachable(matrix, goal.phase(), context.model, context.warn_under(""));
    const auto target = std::make_shared<Vector>(count * context.space().size());
    (subspace ? product(DenseMatrix(*subspace, context.space().size()), matrix) : matrix).write(*target);
    term.functionals.push_back(
        std::make_shared<Overlap>(stored_columns(target, portion), form, context.term.weight, context.workspace));
  }
  return term;
}

Demand gate_demand(const Goal& goal, const Space& space) {
  const auto targets = static_cast<double>(goal.get<PerEdge<Gate>>("target").steps.size());
  const double columns = gate_space(goal, space).dimension();
  if (initial_states(goal).empty())
    return {.columns = columns, .stored = columns * targets, .square = true, .has_residuals = true};
  return {.columns = columns, .stored = columns * (1 + targets), .has_residuals = true};
}

std::string describe_gate(const Goal& goal) {
  const std::size_t states = initial_states(goal).size();
  return with_phase(states > 0 ? fmt::format("gate on {} states", states) : "gate", goal);
}

}  // namespace

const ObjectiveKind& gate_kind() {
  static const ObjectiveKind kind{
      "gate",
      {{{"phase", Phase{}}, false}, {{"subspace", std::vector<State>{}}, false}, {{"target", PerEdge<Gate>{}}}},
      describe_gate,
      gate_demand,
      prepare_gate};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

std::vector<State> qubits() { return {ket(std::string(detail::all_qubits))}; }

Objective gate(Gate target, Phase phase) {
  return Objective({&detail::gate_kind(), {{"phase", phase}, {"target", detail::PerEdge<Gate>{{std::move(target)}}}}});
}

Objective gate(Moving<Gate> target, Phase phase) {
  return Objective(
      {&detail::gate_kind(), {{"phase", phase}, {"target", detail::PerEdge<Gate>{{}, std::move(target)}}}});
}

Objective gate(Gate target, std::vector<State> subspace, Phase phase) {
  return Objective(
      {&detail::gate_kind(),
       {{"phase", phase}, {"subspace", std::move(subspace)}, {"target", detail::PerEdge<Gate>{{std::move(target)}}}}});
}

Objective gate(Moving<Gate> target, std::vector<State> subspace, Phase phase) {
  return Objective({&detail::gate_kind(),
                    {{"phase", phase},
                     {"subspace", std::move(subspace)},
                     {"target", detail::PerEdge<Gate>{{}, std::move(target)}}}});
}

}  // namespace ketsweep
