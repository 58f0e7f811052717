// The checkpoints of release 0.1.0 are their numbers in a fixed order, with no names. That order is spelt out here, so
// that no change elsewhere can alter how they are read.
#include "runs/checkpoint.hpp"

namespace ketsweep::detail {
namespace {

/// A list: its length, and then read(item) for each.
template <class T, class Read>
void read_list(Archive& archive, std::vector<T>& items, const Read& read) {
  std::size_t size = 0;
  archive(size);
  while (items.size() < size) read(items.emplace_back());
}

template <class T, class Read>
void read_optional(Archive& archive, std::optional<T>& item, const Read& read) {
  bool present = false;
  archive(present);
  if (present) read(item.emplace());
}

/// What follows the value is the memory of the optimiser and of the propagation, which is dropped.
SavedStart start_of_format_1(std::string_view bytes) {
  Archive archive(bytes);
  SavedStart saved;
  saved.has_older_meanings = true;
  Result& result = saved.result;
  std::vector<std::string> controls;
  archive(result.method, result.history_columns, controls);
  archive(result.pulse.controls, result.pulse.duration, result.pulse.fields, result.value, result.error);
  read_list(archive, result.terms, [&](TermValue& term) {
    archive(term.value);
    read_optional(archive, term.gate, [&](GateFidelity& gate) {
      archive(gate.process_fidelity, gate.average_gate_fidelity, gate.leakage);
    });
  });
  read_list(archive, result.members,
            [&](MemberValue& member) { archive(member.label, member.weight, member.value, member.error); });
  archive(result.dimension, result.reduced_dimension, result.path, result.applications, result.seconds, result.warnings,
          result.iterations);
  read_list(archive, result.history, [&](Iteration& row) {
    archive(row.iteration, row.value, row.error, row.seconds, row.applications, row.columns);
  });
  read_optional(archive, result.rate_model,
                [&](RateModel& model) { archive(model.scale, model.asymptotic_rate, model.initial_rate); });
  archive(result.guess, saved.parameters, saved.value);
  return saved;
}

}  // namespace

Checkpoint parse_format_1(std::string_view bytes) {
  Archive archive(bytes);
  Checkpoint checkpoint;
  archive(checkpoint.seconds, checkpoint.start.controls, checkpoint.start.duration, checkpoint.start.fields,
          checkpoint.saved_starts);
  if (!archive.exhausted()) Archive::mismatch();
  for (std::string& stored : checkpoint.saved_starts) {
    if (stored.empty()) continue;
    stored = bytes_of(start_of_format_1(stored));
  }
  return checkpoint;
}

}  // namespace ketsweep::detail
