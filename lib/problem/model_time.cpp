// The part of a Model that lays out its time: the filters, the drives, the tail and the steps.
#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>
#include "core/failure.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {
namespace {

// By default the system runs on for so many times of a low pass.
constexpr double times_in_tail = 10;

/// The pulse under which the formulas change fastest: with the largest scales of the ensemble.
Fields probing_pulse(const Model& model) {
  Fields pulse = model.resolution.pulse;
  if (pulse.empty()) pulse.assign(model.controls.rows(), std::vector<double>(model.controls.size(), 1));
  double scale = 1;
  for (const Member& member : model.problem->ensemble)
    for (const LinkedScale& linked : member.linked)
      for (const double factor : linked.by) scale = std::max(scale, std::isfinite(factor) ? std::abs(factor) : 1);
  for (auto& row : pulse)
    for (double& field : row) field *= scale;
  return pulse;
}

/// Some sets of parameters among which the formulas change fastest: those at the ends of the ensemble's lists.
Fields probing_parameters(const Model& model) {
  constexpr std::size_t most_sets = 32;
  std::set<std::vector<double>> sets;
  for (const Member& member : model.problem->ensemble) {
    std::array ends{model.parameters.values, model.parameters.values};
    for (std::size_t i = 0; i < model.parameters.names.size(); ++i) {
      const auto listed = member.parameters.find(model.parameters.names[i]);
      if (listed == member.parameters.end() || listed->second.empty()) continue;
      const auto is_finite = [](double value) { return std::isfinite(value); };
      if (!std::ranges::all_of(listed->second, is_finite)) continue;
      ends[0][i] = std::ranges::min(listed->second);
      ends[1][i] = std::ranges::max(listed->second);
    }
    sets.insert(ends.begin(), ends.end());
  }
  if (sets.empty()) return {model.parameters.values};
  Fields all(sets.begin(), sets.end());
  if (all.size() <= most_sets) return all;
  Fields some;
  for (std::size_t i = 0; i < most_sets; ++i) some.push_back(all[i * (all.size() - 1) / (most_sets - 1)]);
  return some;
}

TimeGrid::Course course_of(const Model& model, const std::vector<FilterChain>& chains) {
  TimeGrid::Course course;
  for (const FilterChain& chain : chains) {
    // A Gaussian spreads each jump over a few widths: a narrow one between cuts, and a wide one over the whole slice.
    const bool is_wide = 12 * chain.width() > model.controls.dt();
    if (is_wide) course.rate = std::max(course.rate, 1 / (3 * chain.width()));
    // While it rings out the tail is cut as the pulse is. Longer steps there would have nearly all of the error, and
    // a walk would refine every slice for their sake.
    if (const double dt = model.controls.dt(); is_wide)
      course.delays.push_back(dt * std::ceil(std::min(chain.memory(0), model.time.duration) / dt));
    for (const double delay : chain.delays())
      for (int widths = chain.width() > 0 ? -6 : 6; widths <= 6 && !is_wide; widths += 3)
        course.delays.push_back(delay + widths * chain.width());
    course.varies = course.varies || chain.varies();
    course.lowpass_times.insert(course.lowpass_times.end(), chain.lowpass_times().begin(), chain.lowpass_times().end());
    course.tail = std::max(course.tail, chain.memory(times_in_tail));
  }
  for (const Drive& drive : model.problem->system.drives)
    if (const auto* samples = std::get_if<std::vector<double>>(&drive.field.form()))
      for (std::size_t j = 1; j < samples->size() / model.slices(); ++j)
        course.delays.push_back(model.time.duration * static_cast<double>(j) / static_cast<double>(samples->size()));
  course.integrates = std::ranges::any_of(model.problem->objective.summands(), [](const Objective::Summand& term) {
    return term.running && !moves(*term.goal);
  });
  course.tail = model.time.tail.value_or(course.tail);
  const HermitianOperator& drift = model.operators.front();
  // Atoms are measured when their line has rung out, as they are then.
  course.turns_frame =
      course.tail > 0 && model.problem->sequence.empty() && !(drift.only_words() && drift.words.empty());
  return course;
}

}  // namespace

std::vector<HermitianOperator> Model::add_drives(const System& system, double unit) {
  std::vector<FilterChain> chains = chains_of(controls);
  auto own = std::make_shared<Drives>(system, controls, parameters);
  for (const Control& control : system.controls)
    if (own->stated() + system.dissipators.size() > 0 && control.op.summands().empty() &&
        !own->names(controls.named(control.name).front()))
      throw InvalidInput(
          fmt::format("control.{}: has no `operator`, and no formula of a drive or a rate names it", control.name),
          "control." + control.name);
  TimeGrid::Course course = course_of(*this, chains);
  std::vector<HermitianOperator> noisy = add_noises(unit, time.duration + course.tail);
  course.varies = course.varies || samples_noise();
  if (!course.varies) course.period = own->period(controls.dt());
  if (own->stated() > 0)
    own->describe(course,
                  time.substeps > 0 ? nullptr : std::make_shared<const Waveform>(chains, probing_pulse(*this), time),
                  probing_parameters(*this));
  grid = std::make_shared<const TimeGrid>(time, course, resolution);
  // A formula is not linear in a control, so it needs one that changes within a step on each node.
  bool on_nodes = false;
  for (const FilterChain& chain : chains)
    for (const FilterChain::Signal signal : chain.signals)
      on_nodes = on_nodes ||
                 (chain.varies() && (own->names(signal.real) || own->names(signal.imaginary.value_or(signal.real))));
  own->place_on(grid, on_nodes, samples_noise() ? noisy.size() : 0);
  response = std::make_shared<const StepFields>(controls, std::move(chains), grid, on_nodes);
  drives = std::move(own);
  for (std::size_t d = 0; d < system.drives.size(); ++d)
    operators.push_back(
        under_key(drives->key(d) + ".operator", [&] { return resolve(unit * system.drives[d].op, space); }));
  for (RelaxationSource& source : relaxation.sources) {
    if (!source.coefficient) continue;
    source.coefficient = operators.size() - 1;
    operators.emplace_back();
  }
  if (samples_noise()) place_noises(std::exchange(noisy, {}));
  if (grid->first_frame_step() < steps()) operators.push_back(operators.front());
  return noisy;
}

Model folded(Model model) {
  model.grid = std::make_shared<const TimeGrid>(model.grid->folded());
  model.response = std::make_shared<const StepFields>(model.controls, model.response->chains(), model.grid, false);
  const auto drives = std::make_shared<Drives>(*model.drives);
  drives->place_on(model.grid, false, 0);
  model.drives = drives;
  for (EnsembleMember& member : model.members) member.drives = drives;
  return model;
}

Fields Model::seen(const Fields& pulse) const {
  Fields fields = filtered(pulse);
  fields.resize(std::min(fields.size(), grid->first_frame_step()));
  return EnsembleMember{"", 1, nominal(), {}, {}, drives}.coefficients(fields);
}

std::function<std::vector<double>(double)> Model::course(Fields pulse) const {
  return [waveform = Waveform(response->chains(), std::move(pulse), time), own = drives,
          named = parameters.values](double at) {
    const std::vector<double> behind_lines = waveform.at(at);
    std::vector<double> fields = behind_lines;
    for (std::size_t d = 0; d < own->stated(); ++d) fields.push_back(own->field_at(d, {at, behind_lines, named}));
    return fields;
  };
}

}  // namespace ketsweep::detail
