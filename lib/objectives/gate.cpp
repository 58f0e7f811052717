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

/// Of all pairs. Sums of product states need no vector for that.
std::vector<Complex> overlaps_in(const Space& whole, const std::vector<State>& states) {
  const SumsOverRanks alone({});
  std::vector<Complex> overlaps;
  if (std::ranges::all_of(states, [](const State& state) { return stored_vectors(state) == 0; })) {
    std::vector<ProductSum> sums;
    sums.reserve(states.size());
    for (const State& state : states) sums.push_back(StateSource::superposition_of(state, whole).products);
    for (const ProductSum& bra : sums)
      for (const ProductSum& ket : sums) overlaps.push_back(overlap_of(bra, ket));
    return overlaps;
  }
  std::vector<Vector> vectors;
  for (const State& state : states)
    StateSource(state, whole, [](const std::string&) {}).write(vectors.emplace_back(whole.size()));
  for (const Vector& bra : vectors)
    for (const Vector& ket : vectors) overlaps.push_back(dot(bra, ket));
  return overlaps;
}

/// The states side by side. Each block of them is scaled by the root of its chance, if those are given.
std::shared_ptr<const Vector> columns_of(const std::vector<State>& states, const char* name, const TermContext& context,
                                         std::span<const double> chances = {}) {
  const std::size_t size = context.space().size();
  Vector columns(states.size() * size);
  Vector one(size);
  for (std::size_t j = 0; j < states.size(); ++j) {
    set_zero(one);
    context.source_of(states[j], name)
        ->add_to(one, chances.empty() ? 1 : std::sqrt(chances[j * chances.size() / states.size()]));
    std::copy_n(one.data(), size, columns.data() + j * size);
  }
  return std::make_shared<const Vector>(std::move(columns));
}

/// Null if the goal lacks the key.
std::shared_ptr<const Vector> orthonormal(const Goal& goal, const char* name, const TermContext& context) {
  const auto* states = goal.find<std::vector<State>>(name + 1);
  if (states == nullptr) return nullptr;
  auto columns = columns_of(*states, name, context);
  // A reduced space holds all of the inputs, but may lack a part of the outputs.
  const Space whole = context.space().whole();
  const bool may_be_cut = context.space().is_reduced() && name == std::string_view(".into");
  require_orthonormal(
      may_be_cut ? overlaps_in(whole, *states) : column_overlaps(*columns, *columns, context.space().size()),
      states->size(), context.term.key + name);
  return columns;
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

/// The inputs of a gate, with no functional yet. Its `subspace` holds the outputs, except beside spectators on state
/// vectors, whose score has its own.
PreparedTerm term_of_inputs(const Goal& goal, std::size_t states, const TermContext& context) {
  const Model& model = context.model;
  const SpectatorFrame* frame = goal.frame.get();
  const std::vector<double> chances = frame != nullptr && !model.has_densities() ? frame->chances : std::vector{1.0};
  std::shared_ptr<const Vector> inputs;
  std::shared_ptr<const Vector> outputs;
  if (frame == nullptr) {
    inputs = orthonormal(goal, ".subspace", context);
    outputs = goal.has("into") ? orthonormal(goal, ".into", context) : inputs;
  } else if (model.has_densities()) {
    inputs = columns_of(frame->inputs, ".subspace", context, frame->chances);
    outputs = columns_of(frame->outputs, ".subspace", context);
  } else {
    inputs = columns_of(frame->inputs, ".subspace", context);
  }
  const Portion portion(states * (model.has_densities() ? states : chances.size()), model.distribution.columns);
  std::vector<double> first_input(states * chances.size());
  std::vector<double> all_inputs(first_input.size());
  for (std::size_t j = 0; j < all_inputs.size(); ++j) {
    first_input[j] = j % states == 0 ? chances[j / states] : 0;
    all_inputs[j] = chances[j / states] / static_cast<double>(states);
  }
  PreparedTerm term{.initial = model.has_densities() ? channel_inputs(inputs.get(), states, model)
                               : inputs              ? stored_columns(inputs, portion)
                                                     : unit_columns(portion),
                    .functionals = {},
                    .running = context.term.running,
                    .is_gate = true,
                    .subspace = outputs,
                    .populations = portion.of(first_input),
                    .inputs = portion.of(all_inputs)};
  return term;
}

PreparedTerm prepare_gate(const Goal& goal, const TermContext& context) {
  const Model& model = context.model;
  const Space acted_on = gate_space(goal, context.space());
  const std::size_t count = acted_on.size();
  const Portion portion(count, model.distribution.columns);
  PreparedTerm term = term_of_inputs(goal, count, context);
  const std::shared_ptr<const Vector> subspace = term.subspace;
  context.require_free_phase(goal);
  const Measure measure = measure_of(context.term, model);
  const auto form = goal.phase() == Phase::fixed  ? Overlap::Form::real_part
                    : measure == Measure::process ? Overlap::Form::squared
                                                  : Overlap::Form::modulus;

  for (const Gate& gate : goal.get<PerEdge<Gate>>("target").steps) {
    GateFamily family = family_of(gate, goal, acted_on, context);
    const DenseMatrix& matrix = family.target;
    if (!subspace && !goal.frame && !context.term.running && context.term.weight > 0 && !model.has_ensemble &&
        family.is_single())
      warn_if_unreachable(matrix, goal.phase(), model, context.warn_under(""));
    if (model.has_densities() || goal.frame || measure == Measure::average || !family.is_single()) {
      const auto add_score = model.has_densities() ? add_channel_score
                             : goal.frame          ? add_spectator_score
                                                   : add_gate_score;
      add_score({std::move(family), measure, subspace}, context, term);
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
  if (goal.frame) {
    const auto inputs = static_cast<double>(goal.frame->inputs.size());
    return {.columns = inputs, .stored = 3 * inputs, .densities = columns * columns, .needs_amplitudes = "a spectator"};
  }
  if (initial_states(goal).empty())
    return {.columns = columns,
            .stored = columns * targets,
            .square = true,
            .has_residuals = true,
            .densities = columns * columns};
  return {.columns = columns,
          .stored = columns * ((goal.has("into") ? 2 : 1) + targets),
          .has_residuals = true,
          .densities = columns * columns};
}

std::string describe_gate(const Goal& goal) {
  if (goal.frame) return "gate beside spectators";
  const std::size_t states = initial_states(goal).size();
  return with_phase(states > 0 ? fmt::format("gate on {} states", states) : "gate", goal);
}

void check_gate_keys(const ObjectiveTerm& term, const Model& /*model*/) {
  const Goal& goal = term.goal;
  if (const auto* outputs = goal.find<std::vector<State>>("into")) {
    under_key(term.key + ".into", [&] {
      if (!goal.has("subspace")) refuse("needs a `subspace`, with the states that the gate starts from");
      if (const std::size_t inputs = initial_states(goal).size(); outputs->size() != inputs)
        refuse("has {} states, but `subspace` has {}", outputs->size(), inputs);
    });
  }
  const auto* measure = goal.find<Measure>("measure");
  under_key(term.key + ".spectators", [&] {
    if (goal.frame && (goal.phase() == Phase::fixed || (measure != nullptr && *measure == Measure::trace)))
      refuse(R"(once they are traced out the gate has no phase and no trace; use measure = "average" or "process")");
  });
}

}  // namespace

const ObjectiveKind& gate_kind() {
  static const ObjectiveKind kind{"gate",
                                  {{{"phase", Phase{}}, false},
                                   {{"subspace", std::vector<State>{}}, false},
                                   {{"target", PerEdge<Gate>{}}},
                                   {{"measure", Measure{}}, false},
                                   {{"up_to", UpTo{}}, false},
                                   {{"into", std::vector<State>{}}, false},
                                   {{"spectators", std::vector<Spectator>{}}, false}},
                                  describe_gate,
                                  gate_demand,
                                  prepare_gate,
                                  nullptr,
                                  check_gate_keys};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

std::vector<State> qubits() { return {ket(std::string(detail::bare_keyword))}; }
std::vector<State> dressed_qubits() { return {ket(std::string(detail::dressed_keyword))}; }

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

Objective into(const Objective& gates, std::vector<State> outputs) {
  return detail::with_argument(gates, {"into", std::move(outputs)});
}

Objective with_spectators(const Objective& gates, std::vector<Spectator> spectators) {
  return detail::with_argument(gates, {"spectators", std::move(spectators)});
}

Objective up_to(const Objective& gates, UpTo corrections) {
  return detail::with_argument(gates, {"up_to", corrections});
}

}  // namespace ketsweep
