#include <algorithm>

#include "io/readers.hpp"
#include "io/schema.hpp"

namespace ketsweep::detail {
namespace {

bool is_scaled_shift(const Setting& setting) {
  return setting.find("operator") != nullptr || setting.find("by") != nullptr || setting.find("sigma") != nullptr;
}

/// Reads `own`, and the numbers of a Shift or a LinkedScale or their distribution.
template <class Axis>
void read_axis(const Setting& table, std::vector<Key> own, Axis& axis) {
  if (table.find("by") != nullptr) form_of(table, {"by", "sigma"});
  own.push_back({"by", [&](const Setting& s) { axis.by = s.one_or_several(); }});
  own.push_back({"sigma", [&](const Setting& s) { axis.sigma = s.number(); }});
  own.push_back({"separate", [&](const Setting& s) { axis.separate = s.boolean(); }});
  read_table(table, own);
}

Shift read_shift(const Setting& setting) {
  if (!is_scaled_shift(setting)) return {read_operator(setting)};
  Shift shift;
  read_axis(setting, {{"operator", [&](const Setting& s) { shift.op = read_operator(s); }, Presence::required}}, shift);
  return shift;
}

/// A list is one operator, the sum, unless it holds { operator, by }: then each entry is an axis of the grid.
std::vector<Shift> read_shifts(const Setting& setting) {
  if (!setting.is_list()) return {read_shift(setting)};
  const auto& items = setting.items("a list");
  return std::any_of(items.begin(), items.end(), is_scaled_shift) ? setting.each("a list", read_shift)
                                                                  : std::vector{read_shift(setting)};
}

LinkedScale read_linked_scale(const Setting& table) {
  LinkedScale scale;
  if (!table.is_table()) table.must_be(R"(a table such as { controls = ["x", "y"], by = [0.95, 1.05] })");
  read_axis(table,
            {{"controls", [&](const Setting& s) { scale.controls = read_control_names(s); }, Presence::required}},
            scale);
  if (table.find("by") == nullptr && !scale.sigma) table.fail("`by` is missing, or `sigma` in its place");
  return scale;
}

Member read_member(const Setting& table) {
  Member member;
  const auto read_scales = [&](const Setting& s) {
    if (s.is_list()) {
      member.linked = s.each("a list", read_linked_scale);
      return;
    }
    if (!s.is_table()) s.must_be("a table of controls and their factors, such as { x = 0.95 }");
    for (const Setting& entry : s.entries()) {
      if (entry.is_table()) read_axis(entry, {}, member.linked.emplace_back(LinkedScale{{entry.name}}));
      if (!entry.is_table()) member.scale[entry.name] = entry.one_or_several();
    }
  };
  const auto read_values = [&](const Setting& s) {
    if (!s.is_table()) s.must_be("a table of parameters and their values, such as { p = [0, 1] }");
    for (const Setting& entry : s.entries()) member.parameters[entry.name] = entry.one_or_several();
  };
  read_table(table, {{"parameters", read_values},
                     {"weight", [&](const Setting& s) { member.weight = s.number(); }},
                     {"jitter", [&](const Setting& s) { member.jitter = s.number(); }},
                     {"samples", [&](const Setting& s) { member.samples = s.integer(); }},
                     {"scale", read_scales},
                     {"shift", [&](const Setting& s) { member.shifts = read_shifts(s); }}});
  return member;
}

}  // namespace

std::vector<Member> read_ensemble(const Setting& list) {
  return list.each("a list of tables, each headed [[ensemble]] with double brackets", read_member);
}

std::vector<Noise> read_noise(const Setting& list) {
  return list.each("a list of tables, each headed [[noise]] with double brackets", [](const Setting& table) {
    Noise noise;
    const auto read_spectrum = [&](const Setting& s) {
      noise.spectrum = std::holds_alternative<std::string>(s.value)
                           ? s.text()
                           : fmt::format("{}", s.number("a formula of f in quotes, or a number"));
    };
    read_table(table, {{"operator", [&](const Setting& s) { noise.op = read_operator(s); }, Presence::required},
                       {"spectrum", read_spectrum, Presence::required},
                       {"band", [&](const Setting& s) { noise.band = s.range(); }, Presence::required},
                       {"separate", [&](const Setting& s) { noise.separate = s.boolean(); }}});
    return noise;
  });
}

}  // namespace ketsweep::detail
