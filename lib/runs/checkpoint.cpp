#include "runs/checkpoint.hpp"

#include "core/failure.hpp"
#include "core/sections.hpp"

namespace ketsweep::detail {

// The order of these fields is a part of format 2. Archive finds the functions through its own namespace.
void serialize(Archive& archive, GateFidelity& gate) {
  archive(gate.process_fidelity, gate.average_gate_fidelity, gate.leakage);
}
void serialize(Archive& archive, TermValue& term) { archive(term.value, term.gate); }
void serialize(Archive& archive, MemberValue& member) {
  archive(member.label, member.weight, member.value, member.error);
}
void serialize(Archive& archive, GroundLevel& level) { archive(level.key, level.energy, level.states); }
void serialize(Archive& archive, BitString& outcome) { archive(outcome.bits, outcome.probability); }
void serialize(Archive& archive, ErrorShare& share) { archive(share.name, share.error); }
void serialize(Archive& archive, Bonds& bonds) {
  archive(bonds.dimension, bonds.discarded_weight, bonds.sites[0], bonds.sites[1], bonds.time, bonds.fall_short);
}
void serialize(Archive& archive, RateModel& model) { archive(model.scale, model.asymptotic_rate, model.initial_rate); }
void serialize(Archive& archive, Pulse& pulse) { archive(pulse.controls, pulse.duration, pulse.fields); }
void serialize(Archive& archive, Iteration& row) {
  archive(row.iteration, row.value, row.error, row.seconds, row.applications, row.columns);
}

namespace {

constexpr int checkpoint_format = 2;
constexpr std::string_view memory_prefix = "memory/";

void result_sections(Sections& sections, Result& result) {
  sections("pulse", result.pulse);
  sections("guess", result.guess);
  sections("value", result.value, result.error, result.accuracy, result.terms, result.members);
  sections("history", result.method, result.history_columns, result.history, result.rate_model);
  sections("counters", result.iterations, result.applications, result.seconds);
  sections("system", result.dimension, result.reduced_dimension, result.path);
  sections("warnings", result.warnings);
  sections("draft", result.draft);
  if (sections.has("objective") || !result.grounds.empty() || result.error_is_bound)
    sections("objective", result.grounds, result.error_is_bound);
  if (sections.has("axes") || !result.accuracy_budget.empty())
    sections("axes", result.accuracy_budget, result.step_error, result.levels, result.tail, result.has_matrices);
  if (sections.has("bonds") || result.bonds) sections("bonds", result.bonds);
  if (sections.has("outcomes") || !result.likeliest.empty()) sections("outcomes", result.likeliest);
  if (sections.has("interpolation") || result.pulse.interpolation != Interpolation::constant)
    sections("interpolation", result.pulse.interpolation);
  if (sections.has("draws") || result.draws > 0) sections("draws", result.draws, result.standard_error);
  if (sections.has("best") || !result.has_best) sections("best", result.has_best);
}

void start_sections(Sections& sections, SavedStart& saved) {
  result_sections(sections, saved.result);
  sections("parameters", saved.parameters, saved.value);
}

void checkpoint_sections(Sections& sections, Checkpoint& checkpoint) {
  sections("seconds", checkpoint.seconds);
  sections("start", checkpoint.start);
  sections("snapshots", checkpoint.saved_starts);
  if (sections.has("search") || !checkpoint.search.empty()) sections("search", checkpoint.search);
}

}  // namespace

std::string bytes_of(SavedStart saved) {
  Sections sections;
  start_sections(sections, saved);
  if (!saved.has_older_meanings) sections("meanings");
  for (auto& [name, bytes] : saved.memory) sections.contents()[std::string(memory_prefix) + name] = std::move(bytes);
  return sections.take();
}

SavedStart parse_saved_start(std::string_view bytes) {
  Sections sections(bytes);
  SavedStart saved;
  start_sections(sections, saved);
  saved.has_older_meanings = !sections.has("meanings");
  for (auto& [name, content] : sections.contents())
    if (name.starts_with(memory_prefix)) saved.memory[name.substr(memory_prefix.size())] = std::move(content);
  return saved;
}

std::string bytes_of(Checkpoint& checkpoint) {
  Archive head;
  int format = checkpoint_format;
  head(format);
  Sections sections;
  checkpoint_sections(sections, checkpoint);
  return sections.take(head.take());
}

Checkpoint parse_checkpoint_state(std::string_view bytes) {
  std::int64_t format = 0;
  Archive head(bytes);
  head(format);
  bytes = head.take_rest();
  if (format == 1) return parse_format_1(bytes);
  if (format != checkpoint_format) refuse("the checkpoint is damaged, or comes from a later version of ketsweep");
  Sections sections(bytes);
  Checkpoint checkpoint;
  checkpoint_sections(sections, checkpoint);
  return checkpoint;
}

void serialize(Archive& archive, Result& result) {
  std::string bytes;
  if (archive.reading()) archive(bytes);
  Sections sections = archive.reading() ? Sections(bytes) : Sections();
  result_sections(sections, result);
  if (!archive.reading()) archive(bytes = sections.take());
  archive(result.stop, result.target_error, result.ranks, result.causes);
}

}  // namespace ketsweep::detail
