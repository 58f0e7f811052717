#include "io/pulse_file.hpp"

#include "api/entry.hpp"
#include "controls/control_set.hpp"
#include "formats/memory_check.hpp"
#include "formats/pulse_table.hpp"
#include "io/csv.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {
namespace detail {
namespace {

bool is_read_back(const std::string& name) {
  // A lone column would be found by its place.
  const Pulse pulse{{name, name == "x" ? "y" : "x"}, 1, {{0.25, 0.5}, {0.75, 1.5}}};
  try {
    return pulse_in({pulse_csv(pulse), "pulse.csv"}, pulse.controls, {.duration = 1, .slices = 2}, {}).fields ==
           pulse.fields;
  } catch (const InvalidInput&) {
    return false;
  }
}

}  // namespace

double edge_time(const Pulse& pulse, std::size_t edge) {
  const std::size_t slices = pulse.slices();
  return edge == slices ? pulse.duration : pulse.duration * static_cast<double>(edge) / static_cast<double>(slices);
}

std::string pulse_header(const std::vector<std::string>& controls) {
  std::string header = "time";
  for (const std::string& name : controls) header += ',' + csv_cell(name);
  return header;
}

std::string pulse_csv(const Pulse& pulse) {
  std::string text = pulse_header(pulse.controls) + '\n';
  for (std::size_t k = 0; k < pulse.fields.size(); ++k)
    text += fmt::format("{},{}\n", edge_time(pulse, k), fmt::join(pulse.fields[k], ","));
  return text;
}

void require_readable_names(const Problem& problem) try {
  for (const Control& control : problem.system.controls)
    under_key("control." + control.name + ".name", [&] {
      check_column_name(control.name, "control");
      if (!is_read_back(control.name))
        refuse(
            "{:?} could not be read back from the header of pulse.csv; choose a name with no invisible character, "
            "which is not a spreadsheet's error such as #N/A or the mark of another format",
            control.name);
    });
} catch (const InvalidInput& error) {
  throw InvalidInput(located(error, problem), error.key());
}

}  // namespace detail

Pulse load_pulse(const std::filesystem::path& file, const Problem& problem, const PulseFormat& format) {
  const auto controls = detail::inspect(problem, [](const detail::Model& model) { return model.controls.names(); });
  return detail::within_memory(file.string(),
                               [&] { return pulse_in(detail::DataFile(file), controls, problem.time, format); });
}

}  // namespace ketsweep
