#include <algorithm>

#include "formats/bytes.hpp"
#include "formats/spelling.hpp"
#include "formats/text.hpp"
#include "io/data_files.hpp"
#include "io/overrides.hpp"
#include "io/readers.hpp"
#include "io/schema.hpp"
#include "io/toml_reader.hpp"
#include "io/toml_screen.hpp"
#include "io/toml_writer.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {
namespace detail {
namespace {

constexpr std::size_t max_problem_bytes = 16 << 20;
// Every item of a list holds a copy of its key.
constexpr std::size_t max_key_bytes = 400;

using Origins = std::map<std::string, std::string>;

/// The keys are those by which the model names a setting at fault.
std::string key_of_item(const Setting& list, std::size_t index) {
  const auto& items = list.items("a list");
  if (list.key == "objective" && items.size() > 1) return fmt::format("objective.{}", index);
  if (list.key == "bound" || list.key == "ensemble" || list.key == "drive" || list.key == "dissipator" ||
      list.key == "noise")
    return fmt::format("{}.{}", list.key, index);
  const Setting* name = list.key == "control" || list.key == "trace" ? items[index].find("name") : nullptr;
  return name != nullptr && name->is_text() ? list.key + '.' + name->text() : list.key;
}

/// Tells each setting its key, and where its files are.
void connect(Setting& setting, const std::string& key, DataFiles& files, int depth = 0) {
  if (key.size() > max_key_bytes)
    setting.fail(fmt::format("the key {} is too long: the limit is {} bytes", excerpt(key), max_key_bytes));
  setting.key = key;
  setting.files = &files;
  if (depth > max_nesting) setting.fail(fmt::format("is nested too deeply: the limit is {} levels", max_nesting));
  if (auto* table = std::get_if<Setting::Table>(&setting.value))
    for (Setting& entry : table->entries)
      connect(entry, key.empty() ? entry.name : key + "." + entry.name, files, depth + 1);
  if (auto* list = std::get_if<Setting::List>(&setting.value))
    for (std::size_t index = 0; index < list->items.size(); ++index)
      connect(list->items[index], key_of_item(setting, index), files, depth + 1);
}

void record_origins(const Setting& setting, Origins& origins) {
  if (const auto* table = std::get_if<Setting::Table>(&setting.value))
    for (const Setting& entry : table->entries) record_origins(entry, origins);
  if (const auto* list = std::get_if<Setting::List>(&setting.value))
    for (const Setting& item : list->items)
      if (item.is_table()) record_origins(item, origins);
  origins[setting.key] = setting.origin;
}

/// The time comes before the controls, whose files are put on its slices.
void read_document(const Setting& document, ProblemFile& file) {
  Problem& problem = file.problem;
  constexpr Presence required = Presence::required;
  if (document.entries().empty()) document.fail("is empty, but needs [system], [[control]], [time] and [objective]");
  const std::optional<AtomProgram> atoms = read_atoms(document, problem);
  const Presence own = atoms ? Presence::optional : required;
  const bool has_formulas = atoms || document.find("drive") != nullptr || document.find("dissipator") != nullptr;
  read_table(document,
             {{"atoms", [](const Setting&) {}},
              {"system", [&](const Setting& s) { read_system(s, problem.system, own); }, own},
              {"time", [&](const Setting& s) { problem.time = atoms ? problem.time : read_time(s); }, own},
              {"control", [&](const Setting& s) { problem.system.controls = read_controls(s, has_formulas); }, own},
              {"parameters", [&](const Setting& s) { problem.system.parameters = read_parameters(s); }},
              {"drive", [&](const Setting& s) { problem.system.drives = read_drives(s); }},
              {"dissipator", [&](const Setting& s) { problem.system.dissipators = read_dissipators(s); }},
              {"objective", [&](const Setting& s) { problem.objective = read_objective(s); }, required},
              {"solver", [&](const Setting& s) { file.options = read_solver(s); }},
              {"bound", [&](const Setting& s) { problem.bounds = read_bounds(s); }},
              {"ensemble", [&](const Setting& s) { problem.ensemble = read_ensemble(s); }},
              {"noise", [&](const Setting& s) { problem.noise = read_noise(s); }},
              {"trace", [&](const Setting& s) { problem.traces = read_traces(s); }}});
  record_origins(document, problem.origins);
  if (!atoms) return pad_to_levels(*document.find("system"), problem);
  problem = document.find("atoms")->blamed_for([&] { return with_program(problem, *atoms, document.files->warn()); });
}

ProblemFile load_problem(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  const std::string name = path.string();
  const std::string text = decode_text(read_bytes(path, max_problem_bytes), name);
  // A value takes about this much, in toml++ and as a Setting.
  require_free_memory(400 * static_cast<double>(std::count(text.begin(), text.end(), ',')), name);
  Setting document = parse_document(text, name);
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  ProblemFile file;
  DataFiles files(path.parent_path(), file);
  connect(document, "", files);
  read_document(document, file);
  file.resolved = write_document(document, files.new_paths());
  return file;
}

}  // namespace
}  // namespace detail

ProblemFile load(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  return detail::within_memory(file.string(), [&] { return detail::load_problem(file, overrides); });
}

}  // namespace ketsweep
