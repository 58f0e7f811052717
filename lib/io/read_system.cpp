#include <algorithm>
#include <array>
#include "io/readers.hpp"
#include "io/schema.hpp"
#include "problem/oscillators.hpp"

namespace ketsweep::detail {
namespace {

std::vector<std::vector<double>> read_positions(const Setting& list) {
  constexpr std::string_view expected = "a list with the coordinates of each site";
  auto positions = list.each(
      expected, [](const Setting& site) { return site.is_list() ? site.numbers() : std::vector{site.number()}; });
  if (positions.empty()) list.must_be(expected);
  return positions;
}

Units read_units(const Setting& s) {
  return choose<Units>(s, {{"angular", Units::angular}, {"cycles", Units::cycles}});
}

OwnLetter read_own_letter(const Setting& setting) {
  if (!setting.is_table())
    return setting.text(R"(text such as "Ad Ad A A", { ket = 2, bra = 1 } or { matrix = rows })");
  const std::string_view form = form_of(setting, {"ket", "matrix", "file"}, {"bra"});
  if (form != "ket") {
    read_table(setting, {{form, [](const Setting&) {}}});
    return form == "file" ? read_matrix_file(*setting.find(form)) : read_rows(*setting.find(form));
  }
  KetBra step;
  read_table(setting, {{"ket", [&](const Setting& s) { step.ket = s.integer(); }},
                       {"bra", [&](const Setting& s) { step.bra = s.integer(); }, Presence::required}});
  return step;
}

std::vector<int> read_counts(const Setting& s) {
  std::vector<int> counts = s.is_list() ? s.integers() : std::vector{s.integer()};
  if (counts.empty()) s.must_be("a number, or a list with at least one");
  return counts;
}

std::vector<double> read_times(const Setting& s) {
  std::vector<double> times = s.one_or_several(true);
  if (times.empty()) s.must_be("a number, or a list with one for each site");
  return times;
}

/// In C++ a count of 0 stands for none, but in a file it is a mistake.
int read_count(const Setting& s) {
  if (s.integer() < 1) s.fail(fmt::format("is {}, but must be at least 1", s.integer()));
  return s.integer();
}

void read_size(const Setting& table, System& system) {
  const Setting* levels = table.find("levels");
  const Setting* lattice = table.find("lattice");
  if (lattice != nullptr) system.lattice.lengths = read_counts(*lattice);
  const auto has = [&](std::string_view key) { return table.find(key) != nullptr; };
  if (!has("spins") && !has("sites") && !has("dimension") && (levels != nullptr || lattice != nullptr)) {
    system.size = Sites{lattice == nullptr && read_counts(*levels).size() == 1 ? 1 : 0};
  } else if (const auto form = form_of(table, {"spins", "sites", "dimension"},
                                       {"levels", "lattice", "periodic", "letters", "drift", "units", "positions", "t1",
                                        "t2", "loss", "truncated", "as_terms", "written_levels"});
             form == "sites") {
    system.size = Sites{read_count(*table.find(form))};
  } else if (levels != nullptr && !(form == "dimension" && has("as_terms"))) {
    levels->fail(fmt::format("cannot stand beside `{}`: count sites with levels by `sites`", form));
  } else if (form == "spins") {
    system.size = Spins{read_count(*table.find(form))};
  } else {
    system.size = Dimension{table.find(form)->natural()};
  }
  if (levels == nullptr || has("dimension")) return;
  Sites& sites = std::get<Sites>(system.size);
  sites.levels = read_counts(*levels);
  if (levels->is_list() && sites.levels.size() == 1 && sites.count > 1)
    levels->fail(
        fmt::format("has 1 entry, but the system has {} sites; without brackets it serves them all", sites.count));
}

}  // namespace

void read_system(const Setting& table, System& system, Presence size) {
  const auto with_size = [](const Setting&) {};
  const auto read_periodic = [&](const Setting& s) {
    for (const Setting& flag : s.is_list() ? s.items("a list") : std::vector{s})
      system.lattice.periodic.push_back(flag.boolean());
  };
  const auto read_letters = [&](const Setting& s) {
    if (!s.is_table()) s.must_be(R"(a table of letters, such as { Kerr = "Ad Ad A A" })");
    for (const Setting& entry : s.entries()) system.letters.emplace(entry.name, read_own_letter(entry));
  };
  const auto names = [&](const char* key) { return table.find(key) != nullptr; };
  if (size == Presence::required ||
      std::ranges::any_of(std::array{"spins", "sites", "levels", "dimension", "lattice"}, names))
    read_size(table, system);
  read_table(table, {{"spins", with_size},
                     {"sites", with_size},
                     {"levels", with_size},
                     {"written_levels", with_size},
                     {"dimension", with_size},
                     {"lattice", with_size},
                     {"periodic", read_periodic},
                     {"letters", read_letters},
                     {"drift", [&](const Setting& s) { system.drift = read_operator(s); }},
                     {"t1", [&](const Setting& s) { system.t1 = read_times(s); }},
                     {"t2", [&](const Setting& s) { system.t2 = read_times(s); }},
                     {"loss", [&](const Setting& s) { system.loss = read_operator(s); }},
                     {"truncated", [&](const Setting& s) { system.truncated = s.boolean(); }},
                     {"as_terms", [&](const Setting& s) { system.as_terms = s.boolean(); }},
                     {"units", [&](const Setting& s) { system.units = read_units(s); }},
                     {"positions", [&](const Setting& s) { system.positions = read_positions(s); }}});
}

std::vector<Traced> read_traces(const Setting& list) {
  return list.each("a list of tables, each headed [[trace]] with double brackets", [](const Setting& table) {
    Traced trace;
    read_table(table, {{"name", [&](const Setting& s) { trace.name = s.text(); }, Presence::required},
                       {"operator", [&](const Setting& s) { trace.op = read_operator(s); }, Presence::required}});
    return trace;
  });
}

std::vector<Dissipator> read_dissipators(const Setting& list) {
  return list.each("a list of tables, each headed [[dissipator]] with double brackets", [](const Setting& table) {
    Dissipator dissipator;
    const auto read_rate = [&](const Setting& s) {
      if (!std::holds_alternative<std::string>(s.value)) return void(dissipator.rate = s.one_or_several());
      dissipator.formula = s.text();
      if (dissipator.formula.empty()) s.must_be("a number, a list of numbers or a formula");
    };
    read_table(table, {{"operator", [&](const Setting& s) { dissipator.op = read_operator(s); }, Presence::required},
                       {"rate", read_rate},
                       {"collective", [&](const Setting& s) { dissipator.collective = s.boolean(); }}});
    return dissipator;
  });
}

std::map<std::string, double> read_parameters(const Setting& table) {
  if (!table.is_table()) table.must_be("a table of names and their numbers, headed [parameters]");
  std::map<std::string, double> parameters;
  for (const Setting& entry : table.entries()) parameters[entry.name] = entry.number();
  return parameters;
}

void pad_to_levels(const Setting& table, Problem& problem) {
  const Setting* written = table.find("written_levels");
  if (const Setting* levels = table.find("levels"); levels != nullptr && table.find("dimension") != nullptr)
    problem = grown(std::move(problem), read_counts(*levels));
  if (written == nullptr) return;
  if (table.find("levels") == nullptr) written->fail("needs `levels` beside it");
  const std::vector<int> levels = Space(problem.system).levels();
  problem.system.size = Sites{static_cast<int>(levels.size()), read_counts(*written)};
  problem = grown(std::move(problem), levels);
}

Time read_time(const Setting& table, Presence grid) {
  Time time;
  const auto read_interpolation = [&](const Setting& s) {
    time.interpolation =
        choose<Interpolation>(s, {{"constant", Interpolation::constant}, {"linear", Interpolation::linear}});
  };
  read_table(table, {{"duration", [&](const Setting& s) { time.duration = s.number(); }, grid},
                     {"slices", [&](const Setting& s) { time.slices = s.integer(); }, grid},
                     {"interpolation", read_interpolation},
                     {"substeps", [&](const Setting& s) { time.substeps = read_count(s); }},
                     {"tail", [&](const Setting& s) { time.tail = s.number(); }},
                     {"shortest", [&](const Setting& s) { time.shortest = s.boolean(); }}});
  return time;
}

}  // namespace ketsweep::detail
