#include "atoms/sequence.hpp"

#include <algorithm>

#include "atoms/machines.hpp"

namespace ketsweep {
namespace detail {
namespace {

AtomProgram program_in(const SequenceJson& document) {
  const JsonNode root(document);
  const bool is_pulser = document.is_object() && document.contains("operations");
  if (!is_pulser && !(document.is_object() && document.contains("hamiltonian")))
    refuse(
        "is neither what Pulser's Sequence.to_abstract_repr() writes, nor Braket's "
        "AnalogHamiltonianSimulation.to_ir().json()");
  AtomProgram program = is_pulser ? read_pulser(root) : read_braket(root);
  if (program.positions.empty()) refuse("its register holds no atom");
  return program;
}

/// The problem may have been given other limits than the machine's.
void require_within_limits(const AtomLine& line, const Pulse& pulse) {
  constexpr double slack = 1e-8;
  const std::size_t m = column_of(line, pulse);
  const double most_change = line.slew.value_or(HUGE_VAL) * pulse.duration / static_cast<double>(pulse.slices());
  for (std::size_t k = 0; k < pulse.fields.size(); ++k) {
    const double value = pulse.fields[k][m];
    Interval range = line.range;
    if (line.ends && (k == 0 || k + 1 == pulse.fields.size()))
      range.lower = range.upper = k == 0 ? line.ends->first : line.ends->last;
    if (!(value >= range.lower - slack && value <= range.upper + slack))
      refuse("{} is {:.9g} in row {}, but the machine keeps it in [{:.9g}, {:.9g}] there", line.name, value, k,
             range.lower, range.upper);
    if (k > 0 && std::abs(value - pulse.fields[k - 1][m]) > most_change + slack)
      refuse("{} changes by {:.9g} up to row {}, but the machine's slew allows {:.9g}", line.name,
             value - pulse.fields[k - 1][m], k, most_change);
  }
}

}  // namespace

AtomProgram read_program(const std::string& sequence) { return program_in(parse_sequence(sequence)); }

AtomProgram read_program(const DataFile& file) try {
  if (file.kind != DataKind::text) refuse("must be JSON");
  return read_program(file.content);
} catch (const InvalidInput& error) {
  refuse("{}: {}", file.name, error.what());
}

std::size_t column_of(const AtomLine& line, const Pulse& pulse) {
  const auto found = std::ranges::find(pulse.controls, line.name);
  if (found == pulse.controls.end()) refuse("the sequence needs the control \"{}\", which the pulse lacks", line.name);
  return static_cast<std::size_t>(found - pulse.controls.begin());
}

}  // namespace detail

std::string load_sequence(const std::filesystem::path& file) {
  const detail::DataFile read(file);
  detail::read_program(read);
  return read.content;
}

std::string sequence_with(const Problem& problem, const Pulse& pulse) {
  using namespace detail;
  if (problem.sequence.empty())
    refuse(
        "the problem was not made from a sequence, so there is no register and no device to write; that takes [atoms]");
  SequenceJson document = parse_sequence(problem.sequence);
  const AtomProgram program = program_in(document);
  const auto is_whole = [&](const std::vector<double>& row) { return row.size() == pulse.controls.size(); };
  if (pulse.fields.size() != problem.time.rows() || !std::ranges::all_of(pulse.fields, is_whole) ||
      !(pulse.duration > 0))
    refuse("the pulse must have a duration, and {} rows with a number for each control", problem.time.rows());
  const Pulse played{pulse.controls, pulse.duration, pulse.fields, problem.time.interpolation};
  std::vector<std::string> others = pulse.controls;
  for (const AtomLine* line : {&program.rabi, &program.detuning, &program.phase, &program.local}) {
    if (line->samples.empty() || (line == &program.phase && !program.turns_phase())) continue;
    require_within_limits(*line, played);
    std::erase(others, line->name);
  }
  if (!others.empty()) refuse("the machine has no field for the control \"{}\"", others.front());
  if (const double longest = std::min(program.longest, longest_sequence * nanosecond);
      pulse.duration > longest * (1 + 1e-12))
    refuse("the pulse lasts {:g} µs, but the machine plays {:g} µs at most", pulse.duration, longest);
  (program.kind == AtomProgram::Kind::pulser ? write_pulser : write_braket)(program, played, document);
  return document.dump() + '\n';
}

}  // namespace ketsweep
