// Braket's programs for analog Hamiltonian simulation. They hold no device, so the limits are those of QuEra's Aquila.
#include <algorithm>
#include <cmath>
#include <functional>

#include "atoms/machines.hpp"
#include "formats/pulse_grid.hpp"

namespace ketsweep::detail {
namespace {

// From SI, to µs and µm and to rad/µs.
constexpr double per_micro = 1e6;
constexpr double aquila_c6 = 5.42e6;
constexpr double aquila_longest = 4;
constexpr double aquila_detuning = 125;
constexpr double aquila_detuning_slew = 2500;

/// Earlier schemas had another name for it.
const char* local_key(const JsonNode& hamiltonian) {
  return hamiltonian.find("shiftingFields") && !hamiltonian.find("localDetuning") ? "shiftingFields" : "localDetuning";
}

/// Fills in the samples, and returns the first and the last value. All series of a program have one duration.
Ends read_series(const JsonNode& field, double unit, bool holds, std::size_t duration, AtomLine& line) {
  const JsonNode series = field["time_series"];
  std::vector<double> times = series["times"].numbers();
  std::vector<double> values = series["values"].numbers();
  for (double& time : times) time *= per_micro / nanosecond;
  for (double& value : values) value /= unit;
  if (times.size() < 2 || times.front() != 0 || std::ranges::adjacent_find(times, std::greater_equal()) != times.end())
    series["times"].fail("must rise from 0, and be two at least");
  if (values.size() != times.size())
    series["values"].fail(fmt::format("are {}, but there are {} times", values.size(), times.size()));
  if (times.back() < 1 || times.back() > longest_sequence)
    series["times"].fail(
        fmt::format("end at {:g} s, but must end between 1 and {} ns", times.back() * 1e-9, longest_sequence));
  line.samples.resize(static_cast<std::size_t>(std::lround(times.back())));
  if (duration > 0 && line.samples.size() != duration)
    series["times"].fail(
        fmt::format("end at {} ns, but those of the amplitude at {} ns", line.samples.size(), duration));
  for (std::size_t i = 0; i < line.samples.size(); ++i) {
    const double middle = static_cast<double>(i) + 0.5;
    line.samples[i] =
        holds ? values[std::ranges::upper_bound(times, middle) - times.begin() - 1] : on_lines(times, values, middle);
  }
  return {values.front(), values.back()};
}

void read_driving_field(const JsonNode& list, AtomProgram& program) {
  const std::vector<JsonNode> fields = list.items();
  if (fields.size() != 1) list.fail(fmt::format("are {}, but must be one", fields.size()));
  for (const char* key : {"amplitude", "phase", "detuning"})
    if (fields[0][key]["pattern"].value() != "uniform") fields[0][key]["pattern"].fail("must be \"uniform\"");
  program.rabi = {"rabi", {}, {0, 15.8}, 250, Ends{0, 0}, 4e-4};
  program.detuning = {"detuning", {}, {-aquila_detuning, aquila_detuning}, aquila_detuning_slew, {}, 2e-7};
  program.phase = {"phase", {}, {-99, 99}, {}, {}, 5e-7};
  read_series(fields[0]["amplitude"], per_micro, false, 0, program.rabi);
  read_series(fields[0]["detuning"], per_micro, false, program.nanoseconds(), program.detuning);
  read_series(fields[0]["phase"], 1, true, program.nanoseconds(), program.phase);
}

// It keeps the sign and the ends that the program gives it.
void read_local_detuning(const JsonNode& list, const std::vector<double>& filling, AtomProgram& program) {
  const std::vector<JsonNode> fields = list.items();
  if (fields.size() > 1) list.fail(fmt::format("are {}, but must be one at most", fields.size()));
  if (fields.empty()) return;
  const JsonNode pattern = fields[0]["magnitude"]["pattern"];
  const std::vector<double> weights = pattern.numbers();
  if (weights.size() != filling.size())
    pattern.fail(fmt::format("has {} numbers, but there are {} sites", weights.size(), filling.size()));
  for (std::size_t i = 0; i < weights.size(); ++i)
    if (filling[i] == 1) program.weights.push_back(weights[i]);
  AtomLine& local = program.local = {"local", {}, {}, aquila_detuning_slew / 2, {}, 2e-3};
  const auto [first, last] = read_series(fields[0]["magnitude"], per_micro, false, program.nanoseconds(), local);
  const auto rounded = [](double end) { return std::round(end / 2e-3) * 2e-3; };
  local.ends = Ends{rounded(first), rounded(last)};
  const auto [least, most] = std::ranges::minmax(local.samples);
  local.range = {std::min({least, first, last}) < 0 ? -aquila_detuning : 0,
                 std::max({most, first, last}) > 0 || least == 0 ? aquila_detuning : 0};
}

/// Decimals that are whole multiples of the resolution.
SequenceJson series_of(const AtomLine& line, double unit, const Pulse& pulse, std::size_t rows) {
  SequenceJson series{{"values", SequenceJson::array()}, {"times", SequenceJson::array()}};
  const double step = line.resolution.value();
  for (std::size_t k = 0; k <= pulse.slices(); ++k) {
    const double value = rows > 0 ? pulse.fields[std::min(k, rows - 1)][column_of(line, pulse)] : line.samples.front();
    series["values"].push_back(fmt::format("{:.{}f}", std::round(value / step) * step * unit + 0.0, unit == 1 ? 7 : 1));
    series["times"].push_back(fmt::format(
        "{:.9f}", pulse.duration * static_cast<double>(k) / static_cast<double>(pulse.slices()) / per_micro));
  }
  return series;
}

}  // namespace

AtomProgram read_braket(const JsonNode& sequence) {
  AtomProgram program{.kind = AtomProgram::Kind::braket, .c6 = aquila_c6, .longest = aquila_longest};
  const JsonNode atoms = sequence["setup"]["ahs_register"];
  const std::vector<JsonNode> sites = atoms["sites"].items();
  const std::vector<double> filling = atoms["filling"].numbers();
  if (filling.size() != sites.size() ||
      std::ranges::any_of(filling, [](double mark) { return mark != 0 && mark != 1; }))
    atoms["filling"].fail(fmt::format("must have a 0 or a 1 for each of the {} sites", sites.size()));
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const std::vector<double> metres = sites[i].numbers();
    if (metres.size() != 2) sites[i].fail("must be two coordinates");
    if (filling[i] == 1) program.positions.push_back({metres[0] * per_micro, metres[1] * per_micro});
  }
  const JsonNode hamiltonian = sequence["hamiltonian"];
  read_driving_field(hamiltonian["drivingFields"], program);
  if (const auto local = hamiltonian.find(local_key(hamiltonian))) read_local_detuning(*local, filling, program);
  return program;
}

void check_braket_time(const Time& time) {
  const double between = time.duration / time.slices / nanosecond;
  if (!time.is_linear())
    refuse("a Braket program has straight lines between its knots, so time.interpolation must be \"linear\"");
  if (time.shortest)
    refuse(
        "the knots of a Braket program lie on the machine's clock, which time.shortest would leave; try durations in "
        "turn");
  if (!(between > closest_braket_knots - 1e-6 && std::abs(between - std::round(between)) < 1e-6))
    refuse(
        "the knots of a Braket program must be a whole number of nanoseconds apart, and {} at least, but time.duration "
        "and time.slices put them {:.6g} ns apart",
        closest_braket_knots, between);
}

void write_braket(const AtomProgram& program, const Pulse& pulse, SequenceJson& sequence) {
  check_braket_time(
      {.duration = pulse.duration, .slices = static_cast<int>(pulse.slices()), .interpolation = pulse.interpolation});
  SequenceJson& hamiltonian = sequence["hamiltonian"];
  SequenceJson& driving = hamiltonian["drivingFields"][0];
  const std::size_t knots = pulse.fields.size();
  driving["amplitude"]["time_series"] = series_of(program.rabi, per_micro, pulse, knots);
  driving["detuning"]["time_series"] = series_of(program.detuning, per_micro, pulse, knots);
  driving["phase"]["time_series"] = series_of(program.phase, 1, pulse, program.turns_phase() ? knots - 1 : 0);
  if (!program.local.samples.empty())
    hamiltonian[local_key(JsonNode(hamiltonian))][0]["magnitude"]["time_series"] =
        series_of(program.local, per_micro, pulse, knots);
}

}  // namespace ketsweep::detail
