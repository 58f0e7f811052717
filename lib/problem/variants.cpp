#include "problem/variants.hpp"

#include <algorithm>
#include <cmath>

#include "core/failure.hpp"
#include "problem/goal.hpp"

namespace ketsweep::detail {

namespace {

/// Gives each response the time between its taps that it has now.
void pin_taps(Problem& problem) {
  const Time& time = problem.time;
  for (Control& control : problem.system.controls) {
    std::vector<Filter::Stage> stages = control.filter.stages();
    for (Filter::Stage& stage : stages)
      if (auto* response = std::get_if<Response>(&stage); response != nullptr && !response->every)
        response->every = time.duration / time.slices / std::max(time.substeps, 1);
    control.filter = std::move(stages);
  }
}

/// Of a Guess, a Limit or a DriveField. Null if it has another form.
template <class Holder>
const std::vector<double>* list_in(const Holder& holder) {
  return std::get_if<std::vector<double>>(&holder.form());
}

template <class Holder>
void refine_list(Holder& holder, int times, Interpolation interpolation) {
  if (const auto* list = list_in(holder)) holder = refined(*list, times, interpolation);
}

struct Mapping {
  std::function<State(const StateForm&)> on_form;
  std::function<Operator(const Operator&)> on_operator;

  State operator()(const State& state) const {
    State sum;
    for (const auto& [amplitude, form] : state.summands()) {
      if (const auto* inner = std::get_if<Normalized>(&form->kind)) {
        sum += amplitude * normalized((*this)(inner->sum));
      } else if (const auto* lowest = std::get_if<Ground>(&form->kind)) {
        sum +=
            amplitude *
            State({Ground{(*this)(lowest->op), lowest->like ? std::optional((*this)(*lowest->like)) : std::nullopt}});
      } else if (const auto* near = std::get_if<Dressed>(&form->kind)) {
        sum += amplitude * dressed((*this)(near->bare));
      } else {
        sum += amplitude * on_form(*form);
      }
    }
    return sum;
  }
  Operator operator()(const Operator& op) const { return on_operator(in_projectors(op)); }

  /// With the states of its projectors changed.
  [[nodiscard]] Operator in_projectors(const Operator& op) const {
    const Overloaded change{[&](const Projector& onto) {
                              return Operator(Projector{std::make_shared<const ProjectorForm>(
                                  ProjectorForm{(*this)(onto.form->state), onto.form->product_in})});
                            },
                            [](const auto& other) { return Operator(other); }};
    Operator sum;
    for (const auto& [coefficient, form] : op.summands()) sum += coefficient * std::visit(change, form);
    return sum;
  }
  template <class T>
  std::vector<T> operator()(std::vector<T> items) const {
    for (T& item : items) item = (*this)(item);
    return items;
  }
  template <class T>
  std::function<T(double)> operator()(const std::function<T(double)>& at_time) const {
    if (!at_time) return at_time;
    return [at_time, *this](double time) { return (*this)(at_time(time)); };
  }
  template <class T>
  void change(PerEdge<T>& given) const {
    given.steps = (*this)(given.steps);
    if (given.moving)
      given.moving = std::visit([&](const auto& form) { return Moving<T>((*this)(form)); }, given.moving->form());
  }
};

/// `share` is negative for a lower limit.
Limit widened(const Limit& limit, double share) {
  const auto moved = [&](double number) { return number + share * std::abs(number); };
  return std::visit(
      Overloaded{[](std::monostate) { return Limit(); }, [&](double number) { return Limit(moved(number)); },
                 [&](Ramp line) {
                   return Limit(Ramp{moved(line.from), moved(line.to)});
                 },
                 [&](std::vector<double> numbers) {
                   std::ranges::transform(numbers, numbers.begin(), moved);
                   return Limit(std::move(numbers));
                 }},
      limit.form());
}

}  // namespace

Problem spelt_out(Problem problem) {
  for (Control& control : problem.system.controls) {
    const std::optional<Interval> bounds = std::exchange(control.bounds, std::nullopt);
    if (!bounds) continue;
    if (control.lower.form().index() + control.upper.form().index() > 0)
      under_key("control." + control.name + ".bounds",
                [] { refuse("`bounds` cannot stand beside `lower` or `upper`: keep one form"); });
    control.lower = bounds->lower;
    control.upper = bounds->upper;
  }
  for (Member& member : problem.ensemble) {
    auto place = member.linked.begin();
    for (auto& [name, factors] : std::exchange(member.scale, {}))
      place = member.linked.insert(place, {{name}, std::move(factors)}) + 1;
  }
  return problem;
}

Problem lasting(Problem problem, double duration) {
  problem.time.duration = duration;
  return problem;
}

Problem in_continuous_time(Problem problem, double tail) {
  pin_taps(problem);
  problem.time.substeps = 0;
  problem.time.tail = tail;
  return problem;
}

std::vector<double> refined(const std::vector<double>& numbers, int times, Interpolation interpolation) {
  const bool is_linear = interpolation == Interpolation::linear;
  std::vector<double> all;
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    all.push_back(numbers[k]);
    for (int part = 1; part < times && (!is_linear || k + 1 < numbers.size()); ++part) {
      // An infinite bound has no line to the next.
      const bool slopes = is_linear && std::isfinite(numbers[k]) && std::isfinite(numbers[k + 1]);
      all.push_back(slopes ? std::lerp(numbers[k], numbers[k + 1], static_cast<double>(part) / times) : numbers[k]);
    }
  }
  return all;
}

Fields refined(const Fields& pulse, int times, Interpolation interpolation) {
  Fields rows;
  for (std::size_t m = 0; m < pulse.front().size(); ++m) {
    std::vector<double> column;
    for (const auto& row : pulse) column.push_back(row[m]);
    column = refined(column, times, interpolation);
    rows.resize(column.size());
    for (std::size_t k = 0; k < rows.size(); ++k) rows[k].push_back(column[k]);
  }
  return rows;
}

Problem with_finer_slices(Problem problem, int factor) {
  pin_taps(problem);
  for (Drive& drive : problem.system.drives) refine_list(drive.field, factor, Interpolation::constant);
  for (Control& control : problem.system.controls) {
    refine_list(control.guess, factor, problem.time.interpolation);
    refine_list(control.lower, factor, problem.time.interpolation);
    refine_list(control.upper, factor, problem.time.interpolation);
    if (auto* shape = std::get_if<std::vector<double>>(&control.shape))
      *shape = refined(*shape, factor, problem.time.interpolation);
  }
  problem.time.slices *= factor;
  return problem;
}

bool has_lists(const Problem& problem) {
  const auto in_control = [](const Control& control) {
    return list_in(control.guess) != nullptr || list_in(control.lower) != nullptr ||
           list_in(control.upper) != nullptr || std::holds_alternative<std::vector<double>>(control.shape) ||
           std::ranges::any_of(control.filter.stages(), [](const Filter::Stage& stage) {
             return std::holds_alternative<Response>(stage) && !std::get<Response>(stage).every;
           });
  };
  return std::ranges::any_of(problem.system.controls, in_control) ||
         std::ranges::any_of(problem.system.drives, [](const Drive& drive) { return list_in(drive.field) != nullptr; });
}

Objective mapped(const Objective& objective, const std::function<State(const StateForm&)>& on_form,
                 const std::function<Operator(const Operator&)>& on_operator) {
  const Mapping mapping{on_form, on_operator};
  const Overloaded change{[&](State& state) { state = mapping(state); },
                          [&](std::vector<State>& states) { states = mapping(states); },
                          [&](PerEdge<State>& given) { mapping.change(given); },
                          [&](PerEdge<Operator>& given) { mapping.change(given); },
                          [&](Operator& density) { density = mapping.in_projectors(density); },
                          [&](NamedOperators& named) {
                            for (auto& entry : named) entry.second = mapping(entry.second);
                          },
                          [](auto&) {}};
  Objective sum;
  for (const auto& [weight, running, given] : objective.summands()) {
    Goal goal = *given;
    for (Argument& argument : goal.arguments) std::visit(change, argument.value);
    const Objective term(std::move(goal));
    sum += weight * (running ? throughout(term) : term);
  }
  return sum;
}

Problem with_states_mapped(Problem problem, const std::function<State(const StateForm&)>& on_form) {
  const Mapping mapping{on_form, std::identity()};
  const auto change = [&](auto& holders) {
    for (auto& holder : holders) holder.op = mapping(holder.op);
  };
  System& system = problem.system;
  for (Operator* op : {&system.drift, &system.loss}) *op = mapping(*op);
  change(system.controls);
  change(system.drives);
  change(system.dissipators);
  for (Member& member : problem.ensemble) change(member.shifts);
  change(problem.noise);
  change(problem.traces);
  problem.objective = mapped(problem.objective, on_form, std::identity());
  return problem;
}

Problem with_dressed_qubits(Problem problem) {
  Objective sum;
  for (const auto& [weight, running, given] : problem.objective.summands()) {
    Goal goal = *given;
    for (Argument& argument : goal.arguments)
      if (argument.key == "subspace" && is_on_bare_qubits(*given, Space(problem.system)))
        argument.value = std::vector{ket(std::string(dressed_keyword))};
    const Objective term(std::move(goal));
    sum += weight * (running ? throughout(term) : term);
  }
  problem.objective = std::move(sum);
  return problem;
}

// A stored problem lists the kets that the keyword stood for.
bool is_on_bare_qubits(const Goal& goal, const Space& space) {
  const auto* subspace = goal.find<std::vector<State>>("subspace");
  if (subspace == nullptr || goal.has("into")) return false;
  if (const std::string_view keyword = keyword_of(*subspace); !keyword.empty()) return keyword == bare_keyword;
  const auto text_of = [&](const State& state) { return describe(state, space); };
  return space.sites() > 0 && std::ldexp(1.0, space.sites()) == static_cast<double>(subspace->size()) &&
         std::ranges::equal(*subspace, qubit_states(bare_keyword, space), {}, text_of, text_of);
}

// A name has only letters, so a to j stand for the digits.
std::string add_ket_bra(System& system, int ket, int bra) {
  std::string name = fmt::format("Ket{}to{}", ket, bra);
  for (char& c : name) c = c >= '0' && c <= '9' ? static_cast<char>(c - '0' + 'a') : c;
  system.letters[name] = KetBra{ket, bra};
  return name;
}

Problem with_wider_bounds(Problem problem, double share) {
  for (Bound& bound : problem.bounds) bound.amplitude *= 1 + share;
  for (Control& control : problem.system.controls) {
    control.lower = widened(control.lower, -share);
    control.upper = widened(control.upper, share);
  }
  return problem;
}

}  // namespace ketsweep::detail
