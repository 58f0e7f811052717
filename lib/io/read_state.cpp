#include "formats/contents.hpp"
#include "io/data_files.hpp"
#include "io/readers.hpp"
#include "io/schema.hpp"

namespace ketsweep::detail {
namespace {

/// A state at unit norm, so that the amplitude it is given is its weight in the sum around it.
State read_unit_state(const Setting& setting) {
  const bool has_own_norm = setting.is_list() || setting.find("state") != nullptr;
  return has_own_norm ? normalized(read_state(setting)) : read_state(setting);
}

State read_state_table(const Setting& table) {
  State state;
  const std::string_view form =
      form_of(table, {"ones", "levels", "index", "vector", "ground", "dressed", "coherent", "file", "state"},
              {"amplitude", "like", "beside"});
  const Setting* like = table.find("like");
  if (like != nullptr && form != "ground")
    like->fail("goes with `ground`, as in { ground = \"X0 X1\", like = \"01\" }");
  const Setting* beside = table.find("beside");
  if (beside != nullptr && form != "coherent")
    beside->fail("goes with `coherent`, as in { coherent = [0, 1.5], beside = \"+0\" }");
  if (form == "state") {
    read_table(table, {{"state", [&](const Setting& s) { state = read_unit_state(s); }},
                       {"amplitude", [&](const Setting& s) { state *= s.complex(); }}});
    return state;
  }
  const auto refuse_amplitude = [](const Setting& s) {
    s.fail("goes with `state`, as in { state = { ones = [0] }, amplitude = -1 }");
  };
  read_table(table, {{"ones", [&](const Setting& s) { state = ones(s.integers()); }},
                     {"levels", [&](const Setting& s) { state = levels(s.integers()); }},
                     {"index", [&](const Setting& s) { state = basis_state(s.natural()); }},
                     {"vector", [&](const Setting& s) { state = amplitudes(s.complex_numbers()); }},
                     {"ground",
                      [&](const Setting& s) {
                        state =
                            like != nullptr ? ground(read_operator(s), read_state(*like)) : ground(read_operator(s));
                      }},
                     {"like", [](const Setting&) {}},
                     {"dressed", [&](const Setting& s) { state = dressed(read_state(s)); }},
                     {"coherent",
                      [&](const Setting& s) {
                        state = coherent(s.is_list() ? s.complex_numbers() : std::vector{s.complex()},
                                         beside != nullptr ? beside->text("a ket in quotes") : "");
                      }},
                     {"beside", [](const Setting&) {}},
                     {"file", [&](const Setting& s) { state = s.files->load(s, load_state); }},
                     {"amplitude", refuse_amplitude}});
  return state;
}

}  // namespace

State read_state(const Setting& setting) {
  if (setting.is_table()) return read_state_table(setting);
  if (!setting.is_list())
    return ket(setting.text(R"(a state, such as "0101" in quotes, { index = 5 } or { vector = [1, 0] })"));
  State sum;
  for (const Setting& item : setting.items("a list")) sum += item.is_list() ? read_unit_state(item) : read_state(item);
  return sum;
}

}  // namespace ketsweep::detail
