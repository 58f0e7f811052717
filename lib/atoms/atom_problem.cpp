// From a program for neutral atoms to a problem: the slices that follow it, the guess on them, and the controls.
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <set>
#include <utility>

#include "atoms/machines.hpp"
#include "atoms/sequence.hpp"
#include "linalg/band_matrix.hpp"

namespace ketsweep {
namespace detail {
namespace {

// In radians: so far may the guess turn an atom from where the sequence does.
constexpr double allowed_misfit = 5e-4;
constexpr int most_atom_slices = 1'000'000;

/// A program on the rows of a pulse.
class ProgramFit {
 public:
  ProgramFit(const AtomProgram& program, const Time& time) : program_(program), time_(time), is_dark_(time.rows()) {
    const double per_sample = time.slices / static_cast<double>(program.nanoseconds());
    // A gap keeps its length in a shorter pulse, by beginning earlier.
    const double per_nanosecond = time.slices * nanosecond / time.duration;
    for (const Window gap : program.gaps) {
      const double end = static_cast<double>(gap.end) * per_sample;
      const double begin = end - static_cast<double>(gap.end - gap.begin) * std::max(per_sample, per_nanosecond);
      const auto last = static_cast<std::size_t>(std::ceil(end - 1e-9)) + (time.is_linear() ? 1 : 0);
      for (auto k = static_cast<std::size_t>(std::max(begin, 0.0) + 1e-9); k < last; ++k) is_dark_[k] = true;
    }
    rabi = fitted(program.rabi);
    for (std::size_t k = 0; k < rabi.size(); ++k) rabi[k] = is_dark_[k] ? 0 : rabi[k];
    detuning = fitted(program.detuning);
    if (!program.local.samples.empty()) local = fitted(program.local);
    for (std::size_t k = 0; k < time.rows(); ++k)
      phase.push_back(program.phase.samples[std::min(
          static_cast<std::size_t>((static_cast<double>(k) + 0.5) / per_sample), program.nanoseconds() - 1)]);
  }

  [[nodiscard]] bool is_dark(std::size_t row) const { return is_dark_[row]; }

  /// The largest angle that the difference of a field builds up. One that is undone within about 25 ns counts for less,
  /// as the atoms hardly move in that time.
  [[nodiscard]] double misfit() const {
    constexpr double smoothing = 1.0 / 25;
    std::array<Complex, 3> angles{};
    // The first detuning is on already while the laser's line rises.
    const double before = program_.rabi.modulation.value_or(Gaussian()).width / nanosecond;
    angles[1] = before * (detuning.front() - program_.detuning.samples.front());
    if (!local.empty()) angles[2] = before * (local.front() - program_.local.samples.front());
    std::array<Complex, 3> lasting{};
    double largest = 0;
    for (std::size_t i = 0; i < program_.nanoseconds(); ++i) {
      const Place at = place_of(i, time_.is_linear());
      const Place held = place_of(i, false);
      const auto value = [&](const std::vector<double>& rows) {
        return std::lerp(rows[at.row], rows[at.next], at.share);
      };
      angles[0] += value(rabi) * ((1 - held.share) * std::polar(1.0, phase[held.row]) +
                                  held.share * std::polar(1.0, phase[held.next])) -
                   program_.rabi.samples[i] * std::polar(1.0, program_.phase.samples[i]);
      angles[1] += value(detuning) - program_.detuning.samples[i];
      if (!local.empty()) angles[2] += value(local) - program_.local.samples[i];
      for (std::size_t j = 0; j < angles.size(); ++j) {
        lasting[j] += smoothing * (angles[j] - lasting[j]);
        largest = std::max(largest, std::norm(i + 1 < program_.nanoseconds() ? lasting[j] : angles[j]));
      }
    }
    return std::sqrt(largest) * nanosecond;
  }

  std::vector<double> rabi, detuning, phase, local;

 private:
  /// The mean over a nanosecond, between two rows.
  struct Place {
    std::size_t row;
    std::size_t next;
    double share;
  };

  [[nodiscard]] Place place_of(std::size_t sample, bool on_lines) const {
    const double per_sample = time_.slices / static_cast<double>(program_.nanoseconds());
    const double slices = (static_cast<double>(sample) + (on_lines || per_sample > 1 ? 0.5 : 0)) * per_sample + 1e-12;
    const auto row = static_cast<std::size_t>(slices);
    const double within = slices - static_cast<double>(row);
    if (on_lines) return {row, row + 1, within};
    const double beyond = per_sample > 1 ? 0 : (within - 1) / per_sample + 1;
    return beyond > 1e-6 ? Place{row, row + 1, beyond} : Place{row, row, 0};
  }

  /// By least squares, which gives back exactly what the rows can follow.
  [[nodiscard]] std::vector<double> fitted(const AtomLine& line) const {
    // It settles rows that are closer than the samples.
    constexpr double stiffness = 1e-11;
    BandMatrix normal(time_.rows(), 1);
    std::vector<double> rows(time_.rows());
    for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
      normal(k, k) += stiffness;
      normal(k + 1, k + 1) += stiffness;
      normal(k + 1, k) -= stiffness;
    }
    for (std::size_t i = 0; i < line.samples.size(); ++i) {
      const auto [row, next, share] = place_of(i, time_.is_linear());
      normal(row, row) += (1 - share) * (1 - share);
      normal(next, next) += share * share;
      normal(next, row) += share * (1 - share);
      rows[row] += (1 - share) * line.samples[i];
      rows[next] += share * line.samples[i];
    }
    if (!normal.factorize()) throw NumericalFailure("the slices could not be fitted to the sequence");
    normal.solve(rows);
    // The fit may overshoot at a corner, but must not break a limit that the sequence keeps.
    const auto [least, most] = std::ranges::minmax(line.samples);
    for (double& value : rows) {
      if (line.resolution) value = std::round(value / *line.resolution) * *line.resolution;
      value = std::clamp(value, std::min(line.range.lower, least), std::max(line.range.upper, most));
    }
    const double first_step = line.slew.value_or(0) * nanosecond;
    if (line.ends && std::abs(line.samples.front() - line.ends->first) <= first_step) rows.front() = line.ends->first;
    if (line.ends && std::abs(line.samples.back() - line.ends->last) <= first_step) rows.back() = line.ends->last;
    return rows;
  }

  const AtomProgram& program_;
  Time time_;
  std::vector<bool> is_dark_;
};

void check_atom_time(const Time& time) {
  if (!(time.duration > 0 && time.duration <= longest_sequence * nanosecond))
    refuse("time.duration is {}, but must be above 0 and at most {:g} µs", time.duration,
           longest_sequence * nanosecond);
  if (time.slices < 1 || time.slices > most_atom_slices)
    refuse("time.slices is {}, but must be from 1 to {}", time.slices, most_atom_slices);
}

/// In the order in which they are tried: from enough slices to optimise with to more, and then to fewer.
std::vector<Time> grids_for(const AtomProgram& program, const AtomGrid& wanted) {
  const auto length = static_cast<int>(program.nanoseconds());
  const double duration = wanted.duration.value_or(length * nanosecond);
  check_atom_time({duration, wanted.slices.value_or(1)});
  const int enough = std::min(std::clamp(length / 25, 16, 64), length);
  std::vector<Time> grids;
  if (program.kind == AtomProgram::Kind::braket) {
    // A duration with no fitting divisor is changed a little.
    for (int apart = 5 * closest_braket_knots; apart >= closest_braket_knots && !wanted.slices; --apart)
      if (const auto slices = static_cast<int>(std::lround(duration / nanosecond / apart));
          slices > 0 && (!wanted.duration || std::abs(slices * apart * nanosecond - duration) < 1e-9))
        grids.push_back({slices * apart / 1000.0, slices});
    // Such a grid is refused later, unless it is the user's own and fits.
    const auto most = static_cast<int>(duration / nanosecond / closest_braket_knots);
    if (grids.empty()) grids.push_back({duration, wanted.slices.value_or(std::max(most, 1))});
    for (Time& grid : grids) grid.interpolation = wanted.interpolation.value_or(Interpolation::linear);
    std::ranges::stable_sort(grids, {}, [&](const Time& grid) { return std::abs(grid.slices - enough); });
    return grids;
  }
  std::set<int> counts{wanted.slices.value_or(enough)};
  for (int slices = enough, round = enough; slices <= length && !wanted.slices; ++slices) {
    if (length % slices == 0 || slices == round) counts.insert(slices);
    if (slices == round) round += (round + 1) / 2;
  }
  for (const int slices : counts)
    for (const Interpolation between : {Interpolation::linear, Interpolation::constant})
      if (wanted.interpolation.value_or(between) == between)
        grids.push_back({.duration = duration, .slices = slices, .interpolation = between});
  return grids;
}

/// With what the stretching of an unasked change of the duration adds.
double misfit_on(const AtomProgram& program, const Time& time, bool may_stretch) {
  const double stretch =
      may_stretch ? 0 : std::abs(time.duration - static_cast<double>(program.nanoseconds()) * nanosecond);
  return ProgramFit(program, time).misfit() + stretch * std::ranges::max(program.rabi.samples);
}

Control control_of(const AtomLine& line, Operator op, const std::vector<double>& guess, bool is_on_before) {
  Control control{line.name, std::move(op), guess};
  control.bounds = line.range;
  control.slew = line.slew;
  control.ends = line.ends;
  control.resolution = line.resolution;
  if (line.modulation) control.filter = *line.modulation;
  if (line.modulation && is_on_before) control.filter = std::vector<Filter::Stage>{*line.modulation, Hold::first};
  return control;
}

void add_laser(const AtomProgram& program, const ProgramFit& fit, System& system) {
  Control rabi = control_of(program.rabi, {}, fit.rabi, false);
  if (!program.gaps.empty()) {
    std::vector<double> freedom(fit.rabi.size());
    for (std::size_t k = 0; k < freedom.size(); ++k) freedom[k] = fit.is_dark(k) ? 0 : 1;
    rabi.shape = freedom;
  }
  for (const auto& [letter, part] : {std::pair("X", std::cos(fit.phase.front())), {"Y", std::sin(fit.phase.front())}})
    if (!program.turns_phase() && std::abs(part) > 1e-15) rabi.op += Pattern{letter, On::each, part / 2};
  system.controls = {std::move(rabi), control_of(program.detuning, Pattern{"N", On::each, -1.0}, fit.detuning, true)};
  if (!program.turns_phase()) return;
  Control& phase = system.controls.emplace_back(control_of(program.phase, {}, fit.phase, false));
  phase.filter = std::vector<Filter::Stage>{Hold::each, Hold::last};
  // Pulser has one phase for each pulse, and the detuning can do whatever a change of it would. Braket's first stays.
  std::vector<double> freedom(fit.phase.size(), program.kind == AtomProgram::Kind::pulser ? 0 : 1);
  freedom.front() = 0;
  phase.shape = freedom;
  system.drives.push_back({Pattern{"X", On::each, 0.5}, "rabi * cos(phase)", "rabi x"});
  system.drives.push_back({Pattern{"Y", On::each, 0.5}, "rabi * sin(phase)", "rabi y"});
}

void override_with(const Control& own, Control& control) {
  if (!own.op.summands().empty()) control.op = own.op;
  if (own.guess.form().index() > 0) control.guess = own.guess;
  if (own.bounds || own.lower.form().index() + own.upper.form().index() > 0) {
    const Limit lower = control.bounds ? control.bounds->lower : control.lower;
    const Limit upper = control.bounds ? control.bounds->upper : control.upper;
    control.bounds = own.bounds;
    control.lower = own.bounds || own.lower.form().index() > 0 ? own.lower : lower;
    control.upper = own.bounds || own.upper.form().index() > 0 ? own.upper : upper;
  }
  if (own.shape.index() > 0) control.shape = own.shape;
  if (own.basis) control.basis = own.basis;
  if (own.slew) control.slew = own.slew;
  if (own.ends) control.ends = own.ends;
  if (own.resolution) control.resolution = own.resolution;
  control.separate = own.separate;
  std::vector<Filter::Stage> stages = control.filter.stages();
  stages.insert(stages.end(), own.filter.stages().begin(), own.filter.stages().end());
  control.filter = std::move(stages);
}

}  // namespace

Time time_of_program(const AtomProgram& program, const AtomGrid& wanted) {
  Time best;
  double least = HUGE_VAL;
  for (const Time& grid : grids_for(program, wanted)) {
    const double misfit = misfit_on(program, grid, wanted.duration.has_value());
    if (misfit <= allowed_misfit) return grid;
    if (!(misfit >= least)) best = grid;
    least = std::min(least, misfit);
  }
  return best;
}

Problem with_program(Problem own, const AtomProgram& program, const Warn& warn) {
  System& system = own.system;
  const auto atoms = static_cast<int>(program.positions.size());
  const auto* sites = std::get_if<Sites>(&system.size);
  if (sites == nullptr || (sites->count != 0 && sites->count != atoms) || sites->levels != std::vector{2} ||
      !system.positions.empty() || !system.lattice.lengths.empty() || system.units != Units::angular)
    refuse("the sequence gives the {} atoms, their positions and the units, so the system must not name others", atoms);
  check_atom_time(own.time);
  if (program.kind == AtomProgram::Kind::braket) check_braket_time(own.time);
  if (own.time.shortest && !program.gaps.empty())
    refuse(
        "the machine needs a fixed dark time to turn the phase, which time.shortest would shrink; try durations in "
        "turn, or begin from a sequence with one phase");
  const ProgramFit fit(program, own.time);
  if (const double misfit = fit.misfit(); misfit > allowed_misfit)
    warn(
        fmt::format("atoms: {} slices cannot follow the sequence exactly, so the guess turns the atoms up to {:.1e} "
                    "radians from it",
                    own.time.slices, misfit));
  if (const double written = static_cast<double>(program.nanoseconds()) * nanosecond;
      std::abs(own.time.duration - written) > 1e-9)
    warn(fmt::format("atoms: the sequence is stretched from {:g} to {:g} µs", written, own.time.duration));
  if (own.time.duration > program.longest * (1 + 1e-12))
    warn(fmt::format("atoms: the machine plays {:g} µs at most, so a pulse of {:g} µs cannot be exported",
                     program.longest, own.time.duration));

  system.size = Spins{atoms};
  system.positions = program.positions;
  if (atoms > 1) system.drift = Operator(Pattern{"NN", On::pairs, program.c6, 6}) + system.drift;
  const std::vector<Control> overrides = std::exchange(system.controls, {});
  add_laser(program, fit, system);
  if (!fit.local.empty()) {
    const std::vector<Complex> weights(program.weights.begin(), program.weights.end());
    system.controls.push_back(control_of(program.local, -Operator(Pattern{"N", On::each, weights}), fit.local, true));
  }
  // The run lasts as long as Pulser's emulator does.
  const bool tail_is_named = own.time.tail.has_value();
  for (const AtomLine* line : {&program.rabi, &program.local})
    if (line->modulation && !tail_is_named)
      own.time.tail = std::max(own.time.tail.value_or(0), 2 * line->modulation->delay.value_or(0));
  const auto of_machine = std::ssize(system.controls);
  for (const Control& control : overrides) {
    const auto known = std::ranges::find(system.controls, control.name, &Control::name);
    if (known - system.controls.begin() < of_machine) {
      override_with(control, *known);
    } else if (control.op.summands().empty() && system.drives.empty() && system.dissipators.empty()) {
      refuse("the control \"{}\" needs an `operator`, since the sequence has no field of that name", control.name);
    } else {
      system.controls.push_back(control);
    }
  }
  return own;
}

}  // namespace detail

Time time_of_sequence(const std::string& sequence, const AtomGrid& wanted) {
  return detail::under_key("atoms.sequence", [&] { return time_of_program(detail::read_program(sequence), wanted); });
}

Problem with_atoms(Problem own, const std::string& sequence,
                   const std::function<void(const std::string&)>& on_warning) {
  using namespace detail;
  const AtomProgram program = under_key("atoms.sequence", [&] { return read_program(sequence); });
  return under_key("atoms", [&] {
    if (own.time.slices == 0)
      own.time =
          on_grid(own.time,
                  time_of_program(program, {own.time.duration != 0 ? std::optional(own.time.duration) : std::nullopt}));
    own.sequence = sequence;
    return with_program(
        std::move(own), program, on_warning ? on_warning : [](const std::string&) {});
  });
}

}  // namespace ketsweep
