#include "io/pulse_file.hpp"

#include "api/entry.hpp"
#include "formats/memory_check.hpp"
#include "formats/pulse_table.hpp"
#include "io/csv.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {
namespace detail {

double edge_time(const Pulse& pulse, std::size_t edge) {
  const std::size_t slices = pulse.fields.size();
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

}  // namespace detail

Pulse load_pulse(const std::filesystem::path& file, const Problem& problem, const PulseFormat& format) {
  const auto controls = detail::inspect(problem, [](const detail::Model& model) { return model.controls.names(); });
  return detail::within_memory(file.string(),
                               [&] { return pulse_in(detail::DataFile(file), controls, problem.time, format); });
}

}  // namespace ketsweep
