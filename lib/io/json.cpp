#include <cmath>
#include <nlohmann/json.hpp>

#include <algorithm>
#include "ketsweep/gradcheck.hpp"
#include "ketsweep/result.hpp"
#include "ketsweep/version.hpp"

namespace ketsweep {
namespace {

using Json = nlohmann::ordered_json;

constexpr int format_version = 1;

/// An integer for as long as a reader that uses doubles holds it exactly.
Json count(double size) { return size >= 0 && size <= 0x1p53 ? Json(static_cast<std::uint64_t>(size)) : Json(size); }

Json stamped() { return {{"format", format_version}, {"version", version()}}; }

std::string text_of(const Json& object) { return object.dump(2, ' ', false, Json::error_handler_t::replace); }

void add_fidelities(Json& object, const GateFidelity& gate) {
  object["process_fidelity"] = gate.process_fidelity;
  object["average_gate_fidelity"] = gate.average_gate_fidelity;
  object["leakage"] = gate.leakage;
}

/// Each gate as its rows, and each entry as its real and its imaginary part.
void add_corrections(Json& object, const TermValue& term) {
  if (!term.z_angles.empty()) object["z_angles"] = term.z_angles;
  for (const auto& [key, gates] : {std::pair("before", &term.before), {"after", &term.after}}) {
    for (const Matrix& gate : *gates) {
      std::array<std::array<std::array<double, 2>, 2>, 2> rows{};
      for (const auto& [row, column, value] : gate.entries()) rows.at(row).at(column) = {value.real(), value.imag()};
      object[key].push_back(rows);
    }
  }
}

Json object_of(const MemberValue& member) {
  return {{"label", member.label}, {"weight", member.weight}, {"value", member.value}, {"error", member.error}};
}

Json name_of(std::optional<Stop> stop) { return stop ? Json(to_string(*stop)) : Json(); }

Json object_of(const Evaluation& evaluation) {
  Json object = stamped();
  object["value"] = evaluation.value;
  object["error"] = evaluation.error;
  object["accuracy"] = evaluation.accuracy;
  for (const ErrorShare& share : evaluation.accuracy_budget) object["accuracy_budget"][share.name] = share.error;
  if (evaluation.error_is_bound) object["error_is_bound"] = true;
  if (!evaluation.has_best) object["has_best"] = false;
  if (evaluation.dressed_value) object["dressed_value"] = *evaluation.dressed_value;
  for (const GroundLevel& level : evaluation.grounds)
    object["grounds"].push_back({{"key", level.key}, {"energy", level.energy}, {"states", level.states}});
  if (evaluation.cost != 0) object["cost"] = evaluation.cost;
  if (evaluation.step_error) object["step_error"] = *evaluation.step_error;
  if (evaluation.level_error) object["level_error"] = *evaluation.level_error;
  if (!evaluation.levels.empty()) object["levels"] = evaluation.levels;
  if (evaluation.tail > 0) object["tail"] = evaluation.tail;
  if (evaluation.has_matrices) object["has_matrices"] = true;
  if (const auto& bonds = evaluation.bonds) {
    object["bond_dimension"] = bonds->dimension;
    object["discarded_weight"] = bonds->discarded_weight;
    if (bonds->fall_short) object["too_entangled"] = {{"sites", bonds->sites}, {"time", bonds->time}};
  }
  for (const ErrorShare& share : evaluation.error_shares) object["error_shares"][share.name] = share.error;
  if (evaluation.trajectories > 0) object["trajectories"] = evaluation.trajectories;
  if (evaluation.draws > 0) object["draws"] = evaluation.draws;
  if (evaluation.trajectories + evaluation.draws > 0) object["standard_error"] = evaluation.standard_error;
  for (const TermValue& term : evaluation.terms) {
    if (term.gate && !object.contains("leakage")) {
      add_fidelities(object, *term.gate);
      add_corrections(object, term);
    }
    Json entry{{"value", term.value}};
    if (term.gate) add_fidelities(entry, *term.gate);
    add_corrections(entry, term);
    object["terms"].push_back(entry);
  }
  for (const MemberValue& member : evaluation.members) object["members"].push_back(object_of(member));
  if (const MemberValue* worst = evaluation.worst_member()) object["worst"] = object_of(*worst);
  object["controls"] = evaluation.pulse.controls;
  object["duration"] = evaluation.pulse.duration;
  object["slices"] = evaluation.pulse.slices();
  if (evaluation.pulse.interpolation == Interpolation::linear) object["interpolation"] = "linear";
  if (!evaluation.seen.fields.empty())
    object["seen"] = {{"columns", evaluation.seen.controls},
                      {"steps", evaluation.seen.fields.size()},
                      {"duration", evaluation.seen.duration}};
  object["dimension"] = count(evaluation.dimension);
  object["reduced_dimension"] = count(evaluation.reduced_dimension);
  object["path"] = evaluation.path;
  object["ranks"] = evaluation.ranks;
  if (evaluation.ranks > 1) object["traffic"] = evaluation.traffic;
  object["applications"] = evaluation.applications;
  object["seconds"] = evaluation.seconds;
  object["warnings"] = evaluation.warnings;
  for (const TraceValues& trace : evaluation.traces) object["traces"][trace.name] = trace.values;
  for (const auto& [bits, probability] : evaluation.likeliest) object["likeliest"][bits] = probability;
  if (!evaluation.samples.empty())
    object["samples"] = Json::object_t(evaluation.samples.begin(), evaluation.samples.end());
  if (!evaluation.gradient.empty()) object["gradient"] = evaluation.gradient;
  return object;
}

}  // namespace

std::string Evaluation::json() const { return text_of(object_of(*this)); }

std::string Result::json() const {
  Json object = object_of(*this);
  object["target_error"] = target_error;
  object["method"] = method;
  object["rate_model"] = rate_model ? Json{{"scale", rate_model->scale},
                                           {"asymptotic_rate", rate_model->asymptotic_rate},
                                           {"initial_rate", rate_model->initial_rate}}
                                    : Json();
  object["iterations"] = iterations;
  object["stop"] = name_of(stop);
  object["causes"] = causes;
  object["draft"] = draft;
  for (const DurationTrial& trial : durations)
    object["durations"].push_back(
        {{"duration", trial.duration}, {"error", trial.error}, {"iterations", trial.iterations}});
  for (const StartOutcome& start : starts)
    object["starts"].push_back({{"value", start.value},
                                {"error", start.error},
                                {"iterations", start.iterations},
                                {"stop", name_of(start.stop)}});
  return text_of(object);
}

std::string Info::json() const {
  Json object = stamped();
  object["spins"] = !levels.empty() && std::ranges::max(levels) == 2 ? Json(levels.size()) : Json();
  object["levels"] = levels.empty() ? Json() : Json(levels);
  if (!lattice.lengths.empty()) {
    object["lattice"] = lattice.lengths;
    object["periodic"] = lattice.periodic;
  }
  object["drift"] = drift.description;
  object["controls"] = Json::array();
  object["control_operators"] = Json::array();
  for (const OperatorInfo& control : controls) {
    object["controls"].push_back(control.name);
    object["control_operators"].push_back(control.description);
  }
  object["objective"] = objective;
  for (const OperatorInfo& argument : arguments) object["arguments"][argument.name] = argument.description;
  object["best_value"] = best_value ? Json(*best_value) : Json();
  for (const OperatorInfo& trace : traces) object["traces"][trace.name] = trace.description;
  object["duration"] = time.duration;
  object["slices"] = time.slices;
  object["interpolation"] = time.is_linear() ? "linear" : "constant";
  for (const OperatorInfo& source : noise) object["noise"][source.name] = source.description;
  object["substeps"] = time.substeps > 0 ? Json(time.substeps) : Json();
  object["tail"] = tail;
  object["oscillators"] = oscillators;
  object["shortest"] = time.shortest;
  for (const OperatorInfo& drive : drives) object["drives"][drive.name] = drive.description;
  for (const OperatorInfo& source : relaxation) object["relaxation"][source.name] = source.description;
  if (!snapshots.empty()) object["snapshots"] = snapshots;
  object["dimension"] = count(dimension);
  object["reduced_dimension"] = count(reduced_dimension);
  object["symmetries"] = symmetries;
  object["path"] = path;
  object["path_reason"] = path_reason;
  object["method"] = method;
  object["method_reason"] = method_reason;
  object["propagator"] = propagator;
  object["draft"] = draft;
  object["rungs"] = Json::array();
  for (const Rung& rung : rungs)
    object["rungs"].push_back({{"engine", rung.engine},
                               {"grade", rung.grade},
                               {"dimension", count(rung.dimension)},
                               {"memory", count(std::ceil(rung.memory))}});
  object["ranks"] = ranks;
  if (ranks > 1) {
    object["sharing"] = sharing;
    object["traffic_per_product"] = count(traffic_per_product);
    object["traffic_per_propagation"] = count(traffic_per_propagation);
  }
  object["memory_needed"] = count(std::ceil(memory_needed));
  object["memory_available"] = count(std::floor(memory_available));
  object["warnings"] = warnings;
  return text_of(object);
}

std::string GradientCheck::json() const {
  Json object = stamped();
  object["passed"] = passed();
  object["rows"] = Json::array();
  for (const Row& row : rows) {
    object["rows"].push_back({{"formula", row.formula},
                              {"path", row.path},
                              {"relative_error", row.relative_error},
                              {"overlap", row.overlap},
                              {"seconds", row.seconds},
                              {"verdict", to_string(row.verdict)}});
  }
  object["faults"] = faults;
  object["notes"] = notes;
  object["warnings"] = warnings;
  return text_of(object);
}

}  // namespace ketsweep
