#include "problem/model.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include <cmath>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "hilbert/pattern.hpp"
#include "problem/cuts.hpp"
#include "problem/matrix_terms.hpp"
#include "problem/variants.hpp"
#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {
namespace {

constexpr int max_slices = 10'000'000;

void check_time(const Time& time) {
  under_key("time.duration", [&] {
    require_finite(time.duration, "the duration");
    if (time.duration < 1e-100 || time.duration > 1e100)
      refuse("is {}, but must be positive, from 1e-100 to 1e100", time.duration);
  });
  under_key("time.slices", [&] {
    if (time.slices < 1 || time.slices > max_slices) refuse("is {}, but must be from 1 to {}", time.slices, max_slices);
  });
  under_key("time.substeps", [&] {
    if (time.substeps < 0 || time.substeps > max_slices / time.slices)
      refuse("is {}, but must be at least 1, and leave at most {} steps in all", time.substeps, max_slices);
  });
  under_key("time.tail", [&] {
    if (time.tail && !(*time.tail >= 0 && *time.tail <= 1e100))
      refuse("is {}, but must be from 0 to 1e100", *time.tail);
  });
}

std::shared_ptr<const Problem> prepared(Problem problem) {
  check_time(problem.time);
  tabulate(problem.system.drives, problem.time);
  return std::make_shared<const Problem>(spelt_out(with_matrices_as_terms(std::move(problem))));
}

/// A shape is sampled on every slice before the run's memory is known, so a pulse that could never fit is refused here.
void require_memory_for_shapes(const std::vector<Control>& controls, const Model& model) {
  constexpr double fewest_copies_of_pulse = 8;
  const auto shaped = std::count_if(controls.begin(), controls.end(), [](const Control& control) {
    return std::holds_alternative<Flattop>(control.shape);
  });
  const double needed = fewest_copies_of_pulse * sizeof(double) * model.time.slices * static_cast<double>(shaped);
  if (needed > model.memory)
    throw TooLarge(
        fmt::format("the problem is too large: it needs more than {} of memory (the pulse has {} slices of {} "
                    "shaped controls), and {} is available",
                    format_bytes(needed), model.time.slices, shaped, format_bytes(model.memory)),
        "time.slices");
}

}  // namespace

Model::Model(Problem stated, Resolution fineness, Draws drawn)
    : problem(prepared(std::move(stated))),
      space(problem->system),
      time(problem->time),
      controls(problem->time),
      resolution(std::move(fineness)),
      draws(drawn),
      relaxation(problem->system, space),
      has_ensemble(!problem->ensemble.empty()),
      memory(available_memory()) {
  const double unit = problem->system.units == Units::cycles ? 2 * std::numbers::pi : 1;
  operators.push_back(under_key("system.drift", [&] { return resolve(unit * problem->system.drift, space); }));

  if (problem->system.controls.empty()) throw InvalidInput("the problem needs at least one [[control]]", "control");
  require_memory_for_shapes(problem->system.controls, *this);
  for (const Control& control : problem->system.controls) {
    controls.add(control, [&] {
      return under_key("control." + control.name + ".operator", [&] {
        std::vector<std::string> names;
        for (const auto& [sites, op] : separated(control.op, control.separate, space)) {
          names.push_back(fmt::format("{}{}", control.name, fmt::join(sites, "_")));
          operators.push_back(resolve(unit * op, space));
        }
        return names;
      });
    });
  }
  for (std::size_t i = 0; i < problem->bounds.size(); ++i)
    under_key(fmt::format("bound.{}", i), [&] { controls.add_bound(problem->bounds[i]); });
  controls.place_bounds_on_slices();
  parameters = Parameters(problem->system.parameters, controls.names());
  const std::vector<HermitianOperator> unsampled = add_drives(problem->system, unit);
  add_members(problem->ensemble, unit);
  if (!unsampled.empty()) place_noises(unsampled);

  const auto& summands = problem->objective.summands();
  if (summands.empty()) throw InvalidInput("the problem needs an [objective]", "objective");
  for (std::size_t i = 0; i < summands.size(); ++i)
    add_term(summands[i], summands.size() == 1 ? "objective" : fmt::format("objective.{}", i));
  if (terms.empty()) throw InvalidInput("the objective has only costs, so there is nothing to steer to", "objective");
  work_in(space);
  if (std::all_of(terms.begin(), terms.end(), [](const ObjectiveTerm& term) { return term.weight == 0; }))
    throw InvalidInput("every weight of the objective is 0, so there is nothing to maximise", "objective.weight");

  for (const Traced& given : problem->traces) {
    under_key("trace." + given.name + ".name", [&] {
      if (given.name.empty() || given.name == "time" || given.name.find_first_of("\r\n") != std::string::npos)
        refuse("a trace needs a name on one line, other than \"time\"");
      if (std::ranges::count(traces, given.name, &TracedOperator::name) > 0) refuse("two traces have this name");
    });
    traces.push_back(
        {given.name, under_key("trace." + given.name + ".operator", [&] { return resolve(given.op, space); })});
  }
}

Model::Model(Problem stated, const Model& planned, Resolution fineness)
    : Model(std::move(stated), std::move(fineness), planned.draws) {
  samples = planned.samples;
  most_bond = planned.most_bond;
  distribution = planned.distribution;
  memory = planned.memory;
  why_whole_space = planned.why_whole_space;
  symmetries = planned.symmetries;
  invariant = planned.invariant;
  cuts = planned.cuts;
  if (!cuts || resolution.cut < 0) {
    resolution.cut = planned.resolution.cut;
    work_in(planned.space);
    return;
  }
  const std::optional<Cuts::Cut> cut = cuts->at(*this, resolution.pulse, resolution.cut);
  if (!cut) throw TooLarge("system.spins: the basis states under the cut in energy are too many", "system.spins");
  work_in(cut->space);
}

void Model::add_term(const Objective::Summand& given, const std::string& key) {
  const bool is_cost = given.goal->kind->cost != nullptr;
  under_key(key + ".weight", [&] {
    require_finite(given.weight, "the weight");
    if (given.weight != 0 && (std::abs(given.weight) < 1e-50 || std::abs(given.weight) > 1e50))
      refuse("is {}, but its size must be from 1e-50 to 1e50, or 0", given.weight);
    if (is_cost && given.weight > 0)
      refuse("is {}, but \"{}\" is a cost, and needs a negative weight", given.weight, given.goal->kind->name);
  });
  if (is_cost && given.running)
    throw InvalidInput(key + ".when: a cost is a sum over the whole pulse already; leave this out", key + ".when");
  ObjectiveTerm term{key, given.weight, given.running, checked(*given.goal, given.running, space, time, key)};
  if (term.goal.kind->check != nullptr) term.goal.kind->check(term, *this);
  term.given = given.goal;
  term.position = terms.size() + costs.size();
  if (is_cost) {
    const auto* names = term.goal.find<ControlNames>("controls");
    term.controls =
        under_key(key + ".controls", [&] { return names != nullptr ? controls.named(*names) : term.controls; });
    for (std::size_t m = 0, all = term.controls.empty() ? controls.size() : 0; m < all; ++m) term.controls.push_back(m);
  }
  (is_cost ? costs : terms).push_back(std::move(term));
}

std::string Model::key_of_operator(std::size_t part) const {
  for (const NoiseSource& noise : noises)
    if (part >= noise.first && part < noise.first + noise.count) return noise.key + ".operator";
  if (part == 0 || part > driven()) return part == 0 ? "system.drift" : "ensemble";
  if (part > controls.size() + drives->stated()) return "system.drift";
  return (part > controls.size() ? drives->key(part - 1 - controls.size()) : controls[part - 1].key) + ".operator";
}

std::vector<const ObjectiveTerm*> Model::summands() const {
  std::vector<const ObjectiveTerm*> all(terms.size() + costs.size());
  for (const auto* list : {&terms, &costs})
    for (const ObjectiveTerm& term : *list) all[term.position] = &term;
  return all;
}

bool Model::changes_pulse() const {
  return drives->stated() > 0 || (time.is_linear() && grid->is_named()) || grid->first_frame_step() < steps() ||
         std::ranges::any_of(controls, [](const ControlField& own) { return !own.filter.stages().empty(); });
}

Fields Model::filtered(const Fields& pulse) const { return pulse.empty() ? pulse : response->apply(pulse); }

std::vector<const Words*> Model::words(bool relaxing) const {
  std::vector<const Words*> all;
  all.reserve(operators.size());
  for (const HermitianOperator& op : operators) all.push_back(&op.words);
  if (relaxing)
    for (const HermitianOperator* op : relaxation.operators()) all.push_back(&op->words);
  return all;
}

bool Model::only_words(bool relaxing) const {
  return std::ranges::all_of(operators, &HermitianOperator::only_words) &&
         (!relaxing || std::ranges::all_of(relaxation.operators(), &HermitianOperator::only_words));
}

double Model::amplitudes() const {
  double columns = 0;
  for (const ObjectiveTerm& term : terms) columns += term.demand.columns;
  return columns * column_size();
}

double Model::invariant_amplitudes() const { return std::ceil(static_cast<double>(invariant->size()) / 2); }

bool Model::has_own_operators() const {
  return std::ranges::any_of(operators, &HermitianOperator::calls_back) ||
         std::ranges::any_of(traces, &HermitianOperator::calls_back, &TracedOperator::op) ||
         std::ranges::any_of(terms, &Demand::has_own_operators, &ObjectiveTerm::demand);
}

bool Model::calls_back() const {
  return has_own_operators() || std::ranges::any_of(terms, &Demand::has_function, &ObjectiveTerm::demand);
}

bool Model::has_best() const { return std::ranges::all_of(terms, &Demand::has_best, &ObjectiveTerm::demand); }

void Model::work_in(Space working) {
  space = std::move(working);
  if (invariant && relaxation.jumps().empty()) space = std::exchange(invariant, nullptr)->without_jumps();
  evolution = relaxation.sources.empty()        ? Evolution::unitary
              : relaxation.sources.front().loss ? Evolution::lossy
              : samples > 0                     ? Evolution::sampled
              : invariant                       ? Evolution::invariant
                                                : Evolution::densities;
  for (ObjectiveTerm& term : terms) {
    term.demand = demand_of(term.goal, term.weight, space);
    if (has_densities()) term.demand.columns = term.demand.densities;
    term.demand.columns_on_all_ranks = term.demand.columns;
    term.demand.columns = std::ceil(term.demand.columns / static_cast<double>(distribution.columns.count()));
  }
}

Model with_whole_densities(Model model) {
  model.invariant.reset();
  model.work_in(model.space);
  return model;
}

Model relaxing_by(const Model& model, std::span<const RelaxationSource> sources) {
  Model variant = model;
  variant.relaxation.sources.assign(sources.begin(), sources.end());
  variant.samples = 0;
  variant.work_in(model.space);
  return variant;
}

}  // namespace ketsweep::detail
