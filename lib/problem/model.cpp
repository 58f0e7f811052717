#include "problem/model.hpp"

#include <algorithm>
#include <numbers>
#include <set>

#include <cmath>
#include <map>
#include "core/failure.hpp"
#include "core/memory.hpp"
#include "hilbert/pattern.hpp"
#include "linalg/random.hpp"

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
}

void check_guess(const Guess& guess, int slices) {
  std::visit(Overloaded{[](std::monostate) {}, [](double constant) { require_finite(constant, "the guess"); },
                        [&](const std::vector<double>& values) {
                          if (std::cmp_not_equal(values.size(), slices))
                            refuse("the guess has {} numbers, but there are {} slices", values.size(), slices);
                          for (const double value : values) require_finite(value, "a number of the guess");
                        },
                        [](Ramp line) {
                          require_finite({line.from, line.to}, "an end of the ramp");
                        },
                        [](Random noise) {
                          require_finite(noise.amplitude, "the random amplitude");
                          if (noise.amplitude < 0) refuse("the random amplitude {} is negative", noise.amplitude);
                        }},
             guess.form());
}

void check_name(const std::string& name) {
  const auto is_control_code = [](char c) { return static_cast<unsigned char>(c) < ' '; };
  if (name.empty() || name.front() == ' ' || name.back() == ' ' ||
      std::any_of(name.begin(), name.end(), is_control_code))
    refuse("a control needs a name on one line, with no space at either end");
  if (name == "time") refuse("a control cannot be called \"time\": that is the first column of a pulse");
}

/// The named operators that one [[control]] stands for.
std::vector<std::pair<std::string, Operator>> separated(const Control& control, const Space& space) {
  if (!control.separate) return {{control.name, control.op}};
  const auto& summands = control.op.summands();
  const auto* pattern = summands.size() == 1 ? std::get_if<Pattern>(&summands.front().form) : nullptr;
  if (pattern == nullptr) refuse("`separate` needs the operator to be one pattern, such as {{ op = \"Z\" }}");
  std::vector<std::pair<std::string, Operator>> parts;
  for (const auto& [sites, op] : place(*pattern, space))
    parts.emplace_back(fmt::format("{}{}", control.name, fmt::join(sites, "_")), summands.front().coefficient * op);
  if (parts.empty()) refuse("the pattern has no placement on {} spin(s), so it gives no control", space.spins());
  return parts;
}

void check_basis(Spline basis, int slices) {
  if (basis.count < 4) refuse("spline is {}, but a cubic spline takes at least 4", basis.count);
  if (basis.count > slices) refuse("there are more splines than slices: {} against {}", basis.count, slices);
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

/// Separate controls pair up by their sites, and one that is not separate has none.
void add_bound(const Bound& bound, Model& model) {
  require_finite(bound.amplitude, "the amplitude");
  if (bound.amplitude <= 0) refuse("the range is empty: the amplitude is {}, but must be positive", bound.amplitude);
  if (bound.controls.empty()) refuse("`controls` is empty, but must name at least one");
  std::map<std::string, std::vector<std::size_t>> by_sites;
  for (const std::string& name : bound.controls)
    for (const std::size_t m : model.controls_named(name))
      by_sites[model.controls[m].name.substr(name.size())].push_back(m);
  for (const auto& [sites, controls] : by_sites) {
    const Model::Channel& first = model.controls[controls.front()];
    if (controls.size() != bound.controls.size())
      refuse(
          "\"{}\" has no partner on its sites: the controls of a bound must be separate on the same sites, or none of "
          "them",
          first.name);
    for (const std::size_t m : controls)
      if (model.controls[m].splines != first.splines)
        refuse("\"{}\" and \"{}\" share a bound, so they need the same basis", first.name, model.controls[m].name);
    // Coefficients within the bound keep the fields within it only if the shapes scale both alike, or towards zero.
    const auto shaped_otherwise = [&](std::size_t m) { return model.controls[m].shape != first.shape; };
    const auto anchored = [&](std::size_t m) {
      const Interval range = model.limits.range(m);
      return range.lower > 0 || range.upper < 0 ||
             std::holds_alternative<std::vector<double>>(model.controls[m].guess.form());
    };
    if (first.splines > 0 && std::any_of(controls.begin(), controls.end(), shaped_otherwise) &&
        std::any_of(controls.begin(), controls.end(), anchored))
      refuse(
          "splines that share a bound need the same shape, if a guess is given slice by slice or a range leaves out 0");
    model.limits.add_disc(controls, bound.amplitude);
  }
}

}  // namespace

Model::Model(const Problem& problem)
    : space(problem.system), time(problem.time), has_ensemble(!problem.ensemble.empty()), memory(available_memory()) {
  check_time(time);
  const double unit = problem.system.units == Units::cycles ? 2 * std::numbers::pi : 1;
  operators.push_back(under_key("system.drift", [&] { return resolve(unit * problem.system.drift, space); }));

  if (problem.system.controls.empty()) throw InvalidInput("the problem needs at least one [[control]]", "control");
  require_memory_for_shapes(problem.system.controls, *this);
  std::set<std::string> names;
  for (const Control& control : problem.system.controls) {
    const std::string key = "control." + control.name;
    under_key(key + ".name", [&] { check_name(control.name); });
    under_key(key + ".guess", [&] { check_guess(control.guess, time.slices); });
    if (control.bounds) under_key(key + ".bounds", [&] { check_bounds(*control.bounds); });
    if (control.basis) under_key(key + ".basis", [&] { check_basis(*control.basis, time.slices); });
    const auto shared = std::make_shared<const std::pair<Guess, std::vector<double>>>(
        control.guess, under_key(key + ".shape", [&] { return sample_shape(control.shape, time); }));
    for (const auto& part : under_key(key + ".operator", [&] { return separated(control, space); })) {
      under_key(key + ".name", [&] {
        if (!names.insert(part.first).second) refuse("two controls are called \"{}\"", part.first);
      });
      operators.push_back(under_key(key + ".operator", [&] { return resolve(unit * part.second, space); }));
      controls.push_back(
          {part.first, key, shared->first, shared->second, control.basis.value_or(Spline{}).count, shared});
      limits.add(control.bounds);
    }
  }

  for (std::size_t i = 0; i < problem.bounds.size(); ++i)
    under_key(fmt::format("bound.{}", i), [&] { add_bound(problem.bounds[i], *this); });
  members = members_of(problem.ensemble, unit, *this);

  const auto& summands = problem.objective.summands();
  if (summands.empty()) throw InvalidInput("the problem needs an [objective]", "objective");
  for (const Objective::Summand& given : summands) {
    const std::string key = summands.size() == 1 ? "objective" : fmt::format("objective.{}", terms.size());
    under_key(key + ".weight", [&] {
      require_finite(given.weight, "the weight");
      if (given.weight != 0 && (std::abs(given.weight) < 1e-50 || std::abs(given.weight) > 1e50))
        refuse("is {}, but its size must be from 1e-50 to 1e50, or 0", given.weight);
    });
    terms.push_back({key, given.weight, given.running, checked(*given.goal, given.running, space, time, key)});
    terms.back().demand = demand_of(terms.back().goal, space);
  }
  if (std::all_of(terms.begin(), terms.end(), [](const ObjectiveTerm& term) { return term.weight == 0; }))
    throw InvalidInput("every weight of the objective is 0, so there is nothing to maximise", "objective.weight");
}

std::vector<std::string> Model::control_names() const {
  std::vector<std::string> names;
  names.reserve(controls.size());
  for (const Channel& control : controls) names.push_back(control.name);
  return names;
}

std::vector<std::size_t> Model::controls_named(const std::string& name) const {
  std::vector<std::size_t> found;
  for (std::size_t m = 0; m < controls.size(); ++m)
    if (controls[m].key == "control." + name) found.push_back(m);
  for (std::size_t m = 0; m < controls.size() && found.empty(); ++m)
    if (controls[m].name == name) found.push_back(m);
  if (found.empty()) refuse("no control is called \"{}\"; the controls are {}", name, fmt::join(control_names(), ", "));
  return found;
}

double Model::amplitudes() const {
  double columns = 0;
  for (const ObjectiveTerm& term : terms) columns += term.demand.columns;
  return columns * space.working_dimension();
}

bool Model::calls_back() const {
  return std::any_of(operators.begin(), operators.end(), [](const HermitianOperator& op) { return !op.own.empty(); }) ||
         std::any_of(terms.begin(), terms.end(), [](const ObjectiveTerm& term) { return term.demand.calls_back; });
}

void Model::work_in(Space working) {
  space = std::move(working);
  for (ObjectiveTerm& term : terms) {
    term.demand = demand_of(term.goal, space);
    term.demand.columns = std::ceil(term.demand.columns / static_cast<double>(distribution.columns.count()));
  }
}

Fields Model::guess(std::uint64_t seed, const Fields& defaults) const {
  Fields fields(slices(), std::vector<double>(controls.size()));
  for (std::size_t m = 0; m < controls.size(); ++m) {
    RandomStream stream(seed, RandomUse::guess, m);
    for (std::size_t k = 0; k < slices(); ++k) {
      const double midpoint = (static_cast<double>(k) + 0.5) / time.slices;
      fields[k][m] = std::visit(
          Overloaded{[&](std::monostate) { return defaults[k][m]; }, [](double constant) { return constant; },
                     [&](const std::vector<double>& values) { return values[k]; },
                     [&](Ramp line) { return line.from + (line.to - line.from) * midpoint; },
                     [&](Random noise) { return noise.amplitude * stream.symmetric(); }},
          controls[m].guess.form());
      if (!std::holds_alternative<std::vector<double>>(controls[m].guess.form())) fields[k][m] *= shape(k, m);
    }
  }
  // A guess that we made up needs no warning about its bounds.
  for (auto& row : fields) {
    auto inside = row;
    limits.project(inside);
    for (std::size_t m = 0; m < controls.size(); ++m)
      if (std::holds_alternative<std::monostate>(controls[m].guess.form())) row[m] = inside[m];
  }
  return fields;
}

Fields Model::fields_of(const Pulse& pulse) const {
  const auto names = control_names();
  if (!std::is_permutation(names.begin(), names.end(), pulse.controls.begin(), pulse.controls.end()))
    refuse("the pulse has the controls [{}], but the problem has [{}]", fmt::join(pulse.controls, ", "),
           fmt::join(names, ", "));
  if (pulse.fields.size() != slices())
    refuse("the pulse has {} rows, but the problem has {} slices", pulse.fields.size(), slices());
  if (!(std::abs(pulse.duration - time.duration) <= 1e-9 * time.duration))
    refuse("the pulse lasts {}, but the problem's duration is {}", pulse.duration, time.duration);

  Fields fields(slices(), std::vector<double>(names.size()));
  for (std::size_t column = 0; column < names.size(); ++column) {
    const auto m =
        static_cast<std::size_t>(std::find(names.begin(), names.end(), pulse.controls[column]) - names.begin());
    for (std::size_t k = 0; k < slices(); ++k) {
      if (pulse.fields[k].size() != names.size())
        refuse("row {} of the pulse has {} numbers for {} controls", k, pulse.fields[k].size(), names.size());
      require_finite(fields[k][m] = pulse.fields[k][column], "a field of the pulse");
    }
  }
  return fields;
}

}  // namespace ketsweep::detail
