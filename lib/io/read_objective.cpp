#include <algorithm>

#include "io/readers.hpp"
#include "io/schema.hpp"
#include "objectives/kinds.hpp"

namespace ketsweep::detail {
namespace {

std::variant<std::string, Matrix> read_unitary(const Setting& setting) {
  if (setting.is_list()) return read_rows(setting);
  if (!setting.is_table()) return setting.keyword(R"(a gate's name, such as "cnot", or a matrix)");
  const std::string_view form = form_of(setting, {"matrix", "file"});
  read_table(setting, {{form, [](const Setting&) {}}});
  return form == "file" ? read_matrix_file(*setting.find(form)) : read_rows(*setting.find(form));
}

/// A number, or text such as "pi / 2".
double read_angle(const Setting& s) {
  if (!std::holds_alternative<std::string>(s.value)) return s.number();
  const SpinOperator angle = s.blamed_for([&] { return SpinOperator(s.text()); });
  const auto& terms = angle.terms();
  if (terms.size() != 1 || !terms[0].factors.empty() || terms[0].coefficient.imag() != 0)
    s.must_be(R"(a real number, or text such as "pi / 2")");
  return terms[0].coefficient.real();
}

std::vector<State> read_subspace(const Setting& s) {
  if (s.is_text() && (s.keyword() == bare_keyword || s.keyword() == dressed_keyword)) return {ket(s.keyword())};
  return s.each(R"("qubits", "dressed", or a list of states)", read_state);
}

Spectator read_spectator(const Setting& setting) {
  if (!setting.is_table()) return {setting.integer()};
  Spectator one;
  const auto read_populations = [&](const Setting& s) {
    one.populations = s.numbers();
    if (one.populations.empty()) s.must_be("a list with a number for each of the first levels");
  };
  read_table(setting, {{"site", [&](const Setting& s) { one.site = s.integer(); }, Presence::required},
                       {"thermal", [&](const Setting& s) { one.thermal = s.number(); }},
                       {"populations", read_populations}});
  return one;
}

NamedOperators read_named_operators(const Setting& table) {
  if (!table.is_table()) table.must_be(R"(a table of names and their operators, such as { z = "Z0" })");
  NamedOperators named;
  for (const Setting& entry : table.entries()) named[entry.name] = read_operator(entry);
  return named;
}

Gate read_gate(const Setting& setting) {
  if (!setting.is_table()) return {read_unitary(setting)};
  Gate gate;
  form_of(setting, {"gate", "matrix", "file"}, {"on", "special", "angle"});
  const auto read_sites = [&](const Setting& s) {
    gate.on = s.integers();
    if (gate.on.empty()) s.must_be("a list with at least one site");
  };
  read_table(setting, {{"gate", [&](const Setting& s) { gate.gate = read_unitary(s); }},
                       {"matrix", [&](const Setting& s) { gate.gate = read_rows(s); }},
                       {"file", [&](const Setting& s) { gate.gate = read_matrix_file(s); }},
                       {"on", read_sites},
                       {"angle", [&](const Setting& s) { gate.angle = read_angle(s); }},
                       {"special", [&](const Setting& s) { gate.special = s.boolean(); }}});
  return gate;
}

/// One value, or the list of them that `{ steps = [...] }` stands for.
template <class T>
PerEdge<T> read_per_edge(const Setting& setting, T (*read)(const Setting&)) {
  if (setting.find("steps") == nullptr) return {{read(setting)}};
  std::vector<T> steps;
  read_table(setting, {{"steps", [&](const Setting& s) { steps = s.each("a list, with one entry per edge", read); }}});
  return {{}, Moving<T>(std::move(steps))};
}

/// `argument` comes with the type to read.
Argument read_argument(const Setting& s, Argument argument) {
  std::visit(Overloaded{[&](Phase& phase) {
                          phase = choose<Phase>(s, {{"free", Phase::free}, {"fixed", Phase::fixed}});
                        },
                        [&](Measure& measure) {
                          measure = static_cast<Measure>(choice_index(s, {measure_names.begin(), measure_names.end()}));
                        },
                        [&](UpTo& corrections) {
                          corrections = static_cast<UpTo>(choice_index(s, {up_to_names.begin(), up_to_names.end()}));
                        },
                        [&](double& number) { number = s.number_or_infinity(); },
                        [&](std::string& formula) { formula = s.text("a formula in quotes"); },
                        [&](NamedOperators& named) { named = read_named_operators(s); },
                        [&](std::vector<Spectator>& spectators) {
                          spectators = s.each("a list such as [{ site = 2, thermal = 0.5 }]", read_spectator);
                        },
                        [&](StateFunction&) { std::ignore = s.text(); },  // a file only marks where code stood
                        [&](ControlNames& names) { names = read_control_names(s); },
                        [&](State& state) { state = read_state(s); },
                        [&](std::vector<State>& states) { states = read_subspace(s); },
                        [&](Operator& op) { op = read_operator(s); },
                        [&](PerEdge<State>& states) { states = read_per_edge(s, read_state); },
                        [&](PerEdge<Operator>& operators) { operators = read_per_edge(s, read_operator); },
                        [&](PerEdge<Gate>& gates) { gates = read_per_edge(s, read_gate); }},
             argument.value);
  return argument;
}

const ObjectiveKind& read_kind(const Setting& table) {
  std::vector<std::string_view> names;
  std::vector<std::string_view> keys{"weight", "when"};
  for (const ObjectiveKind* kind : objective_kinds()) {
    names.push_back(kind->name);
    for (const auto& key : kind->keys)
      if (std::ranges::count(keys, key.blank.key) == 0) keys.emplace_back(key.blank.key);
  }
  form_of(table, {"kind"}, keys);
  return *objective_kinds().at(choice_index(*table.find("kind"), names));
}

Goal read_goal(const Setting& table) {
  Goal goal{&read_kind(table)};
  // Unknown and missing keys are refused before any value is read.
  const auto later = [](const Setting&) {};
  std::vector<Key> keys;
  keys.reserve(goal.kind->keys.size() + 3);
  for (const auto& [blank, required] : goal.kind->keys)
    keys.push_back({blank.key, later, required ? Presence::required : Presence::optional});
  for (const std::string_view name : {"kind", "weight", "when"}) keys.push_back({name, later});
  read_table(table, keys);
  for (const auto& key : goal.kind->keys)
    if (const Setting* given = table.find(key.blank.key)) goal.arguments.push_back(read_argument(*given, key.blank));
  return goal;
}

Objective read_term(const Setting& table) {
  Objective term(read_goal(table));
  if (const Setting* weight = table.find("weight")) term *= weight->number();
  const Setting* when = table.find("when");
  return when != nullptr && choose<bool>(*when, {{"end", false}, {"throughout", true}}) ? throughout(term) : term;
}

}  // namespace

Objective read_objective(const Setting& table_or_list) {
  if (!table_or_list.is_list()) return read_term(table_or_list);
  Objective sum;
  for (const Objective& term : table_or_list.each("a list", read_term)) sum += term;
  if (sum.summands().empty()) table_or_list.must_be("a table");
  return sum;
}

}  // namespace ketsweep::detail
