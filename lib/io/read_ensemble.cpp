#include <algorithm>

#include "io/readers.hpp"
#include "io/schema.hpp"

namespace ketsweep::detail {
namespace {

bool is_scaled_shift(const Setting& setting) {
  return setting.find("operator") != nullptr || setting.find("by") != nullptr;
}

Shift read_shift(const Setting& setting) {
  if (!is_scaled_shift(setting)) return {read_operator(setting)};
  Shift shift;
  read_table(setting, {{"operator", [&](const Setting& s) { shift.op = read_operator(s); }, Presence::required},
                       {"by", [&](const Setting& s) { shift.by = s.one_or_several(); }}});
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
  read_table(table,
             {{"controls", [&](const Setting& s) { scale.controls = read_control_names(s); }, Presence::required},
              {"by", [&](const Setting& s) { scale.by = s.one_or_several(); }, Presence::required}});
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
    for (const Setting& entry : s.entries()) member.scale[entry.name] = entry.one_or_several();
  };
  const auto read_values = [&](const Setting& s) {
    if (!s.is_table()) s.must_be("a table of parameters and their values, such as { p = [0, 1] }");
    for (const Setting& entry : s.entries()) member.parameters[entry.name] = entry.one_or_several();
  };
  read_table(table, {{"parameters", read_values},
                     {"weight", [&](const Setting& s) { member.weight = s.number(); }},
                     {"scale", read_scales},
                     {"shift", [&](const Setting& s) { member.shifts = read_shifts(s); }}});
  return member;
}

}  // namespace

std::vector<Member> read_ensemble(const Setting& list) {
  return list.each("a list of tables, each headed [[ensemble]] with double brackets", read_member);
}

}  // namespace ketsweep::detail
