#include "problem/model.hpp"

#include <algorithm>
#include <numbers>
#include <set>

#include <cmath>
#include <map>
#include "core/failure.hpp"
#include "core/memory.hpp"
#include "hilbert/pattern.hpp"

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

/// The named operators that one [[control]] stands for.
std::vector<std::pair<std::string, Operator>> separated(const Control& control, const Space& space) {
  if (!control.separate) return {{control.name, control.op}};
  const auto& summands = control.op.summands();
  const auto* pattern = summands.size() == 1 ? std::get_if<Pattern>(&summands.front().form) : nullptr;
  if (pattern == nullptr) refuse("`separate` needs the operator to be one pattern, such as {{ op = \"Z\" }}");
  std::vector<std::pair<std::string, Operator>> parts;
  for (const auto& [sites, op] : place(*pattern, space))
    parts.emplace_back(fmt::format("{}{}", control.name, fmt::join(sites, "_")), summands.front().coefficient * op);
  if (parts.empty()) refuse("the pattern has no placement on {} site(s), so it gives no control", space.sites());
  return parts;
}

}  // namespace

Model::Model(const Problem& problem)
    : space(problem.system),
      time(problem.time),
      controls(problem.time),
      has_ensemble(!problem.ensemble.empty()),
      memory(available_memory()) {
  check_time(time);
  const double unit = problem.system.units == Units::cycles ? 2 * std::numbers::pi : 1;
  operators.push_back(under_key("system.drift", [&] { return resolve(unit * problem.system.drift, space); }));

  if (problem.system.controls.empty()) throw InvalidInput("the problem needs at least one [[control]]", "control");
  require_memory_for_shapes(problem.system.controls, *this);
  for (const Control& control : problem.system.controls) {
    controls.add(control, [&] {
      return under_key("control." + control.name + ".operator", [&] {
        std::vector<std::string> names;
        for (const auto& [name, op] : separated(control, space)) {
          names.push_back(name);
          operators.push_back(resolve(unit * op, space));
        }
        return names;
      });
    });
  }
  for (std::size_t i = 0; i < problem.bounds.size(); ++i)
    under_key(fmt::format("bound.{}", i), [&] { controls.add_bound(problem.bounds[i]); });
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

  for (const Traced& given : problem.traces) {
    under_key("trace." + given.name + ".name", [&] {
      if (given.name.empty() || given.name == "time" || given.name.find_first_of("\r\n") != std::string::npos)
        refuse("a trace needs a name on one line, other than \"time\"");
      if (std::ranges::count(traces, given.name, &TracedOperator::name) > 0) refuse("two traces have this name");
    });
    traces.push_back(
        {given.name, under_key("trace." + given.name + ".operator", [&] { return resolve(given.op, space); })});
  }
}

double Model::amplitudes() const {
  double columns = 0;
  for (const ObjectiveTerm& term : terms) columns += term.demand.columns;
  return columns * space.working_dimension();
}

bool Model::calls_back() const {
  return std::any_of(operators.begin(), operators.end(), [](const HermitianOperator& op) { return !op.own.empty(); }) ||
         std::any_of(traces.begin(), traces.end(), [](const TracedOperator& t) { return !t.op.own.empty(); }) ||
         std::any_of(terms.begin(), terms.end(), [](const ObjectiveTerm& term) { return term.demand.calls_back; });
}

void Model::work_in(Space working) {
  space = std::move(working);
  for (ObjectiveTerm& term : terms) {
    term.demand = demand_of(term.goal, space);
    term.demand.columns = std::ceil(term.demand.columns / static_cast<double>(distribution.columns.count()));
  }
}

}  // namespace ketsweep::detail
