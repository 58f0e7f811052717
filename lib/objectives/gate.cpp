// A gate V on N states: |Tr V†U|/N, or Re Tr V†U/N with a fixed phase. F7b and F7 of the paper.
// Other measures, and families of gates, have functionals of their own.
#include <bit>

#include "hilbert/gates.hpp"
#include "linalg/algebra.hpp"
#include "objectives/gate_score.hpp"
#include "objectives/gate_target.hpp"
#include "objectives/kinds.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

namespace {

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
  require_orthonormal(overlaps, count, context.term);
  return std::make_shared<const Vector>(std::move(columns));
}

GateFamily family_of(const Gate& gate, const Goal& goal, const Space& acted_on, const TermContext& context) {
  const std::string& key = context.term.key;
  GateFamily family{
      under_key(key + ".target", [&] { return gate_matrix(gate, acted_on, context.warn_under(".target")); })};
  family.is_entangler = is_entangler(gate);
  if (const auto* corrections = goal.find<UpTo>("up_to")) family.up_to = *corrections;
  if (family.is_single()) return family;
  const std::size_t count = acted_on.size();
  under_key(key + (family.up_to ? ".up_to" : ".target"), [&] {
    if (!std::has_single_bit(count) || acted_on.has_levels())
      refuse("is about qubits, but the gate acts on {} states of other sites; set subspace = \"qubits\"", count);
    if (family.up_to == UpTo::local && count != 4)
      refuse("\"local\" is for two qubits, but the gate acts on {} states", count);
    if (goal.phase() == Phase::fixed) refuse("leaves the phase free, so it cannot stand beside phase = \"fixed\"");
    if (context.term.weight < 0) refuse("stands for the best of many gates, which needs a positive weight");
    if (context.model.samples > 0)
      refuse("stands for the best of many gates, which quantum trajectories cannot estimate; name one gate");
    if (context.term.running && context.model.members.size() > 1)
      refuse("stands for one gate that serves all members of the ensemble, so it needs when = \"end\"");
  });
  return family;
}

PreparedTerm prepare_gate(const Goal& goal, const TermContext& context) {
  const Model& model = context.model;
  const auto* states = goal.find<std::vector<State>>("subspace");
  const Space acted_on = gate_space(goal, context.space());
  const std::size_t count = acted_on.size();
  const Portion portion(count, model.distribution.columns);
  const auto subspace = states != nullptr ? orthonormal(*states, context) : nullptr;
  PreparedTerm term = model.has_densities()
                          ? channel_term(subspace, count, context)
                          : PreparedTerm{subspace ? stored_columns(subspace, portion) : unit_columns(portion),
                                         {},
                                         context.term.running,
                                         true,
                                         subspace,
                                         portion.of({1})};
  context.require_free_phase(goal);
  const Measure measure = measure_of(context.term, model);
  const auto form = goal.phase() == Phase::fixed  ? Overlap::Form::real_part
                    : measure == Measure::process ? Overlap::Form::squared
                                                  : Overlap::Form::modulus;

  for (const Gate& gate : goal.get<PerEdge<Gate>>("target").steps) {
    GateFamily family = family_of(gate, goal, acted_on, context);
    const DenseMatrix& matrix = family.target;
    if (!subspace && !context.term.running && context.term.weight > 0 && !model.has_ensemble && family.is_single())
      warn_if_unreachable(matrix, goal.phase(), model, context.warn_under(""));
    if (model.has_densities() || measure == Measure::average || !family.is_single()) {
      (model.has_densities() ? add_channel_score : add_gate_score)({std::move(family), measure, subspace}, context,
                                                                   term);
      continue;
    }
    const auto target = std::make_shared<Vector>(count * context.space().size());
    (subspace ? product(DenseMatrix(*subspace, context.space().size()), matrix) : matrix).write(*target);
    term.phased_target = stored_columns(target, portion);
    term.functionals.push_back(context.overlap(*term.phased_target, form));
    term.read_gate = nullptr;
  }
  if (model.members.size() == 1 || goal.phase() == Phase::fixed || context.term.running || context.term.weight <= 0)
    term.phased_target.reset();
  return term;
}

Demand gate_demand(const Goal& goal, const Space& space) {
  const auto targets = static_cast<double>(goal.get<PerEdge<Gate>>("target").steps.size());
  const double columns = gate_space(goal, space).dimension();
  if (initial_states(goal).empty())
    return {.columns = columns,
            .stored = columns * targets,
            .square = true,
            .has_residuals = true,
            .densities = columns * columns};
  return {.columns = columns, .stored = columns * (1 + targets), .has_residuals = true, .densities = columns * columns};
}

std::string describe_gate(const Goal& goal) {
  const std::size_t states = initial_states(goal).size();
  return with_phase(states > 0 ? fmt::format("gate on {} states", states) : "gate", goal);
}

}  // namespace

const ObjectiveKind& gate_kind() {
  static const ObjectiveKind kind{"gate",
                                  {{{"phase", Phase{}}, false},
                                   {{"subspace", std::vector<State>{}}, false},
                                   {{"target", PerEdge<Gate>{}}},
                                   {{"measure", Measure{}}, false},
                                   {{"up_to", UpTo{}}, false}},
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

Objective measured_by(const Objective& gates, Measure measure) {
  return detail::with_argument(gates, {"measure", measure});
}

Objective up_to(const Objective& gates, UpTo corrections) {
  return detail::with_argument(gates, {"up_to", corrections});
}

}  // namespace ketsweep
