#include "core/failure.hpp"
#include "io/folder_layout.hpp"
#include "io/pulse_file.hpp"
#include "io/staged_file.hpp"
#include "io/stored_run.hpp"
#include "ketsweep/files.hpp"
#include "report/bruker.hpp"
#include "report/npz_writer.hpp"

namespace ketsweep {
namespace detail {
namespace {

namespace fs = std::filesystem;

constexpr double npz_format = 1;

void add_pulse_arrays(NpzWriter& archive, const std::string& prefix, const Pulse& pulse) {
  std::vector<double> edges;
  std::vector<double> fields;
  for (std::size_t k = 0; k <= pulse.fields.size(); ++k) edges.push_back(edge_time(pulse, k));
  for (const std::vector<double>& row : pulse.fields) fields.insert(fields.end(), row.begin(), row.end());
  archive.add(prefix + "fields", fmt::format("({}, {})", pulse.fields.size(), pulse.controls.size()), fields);
  archive.add(prefix + "controls", pulse.controls);
  archive.add(prefix + "times", fmt::format("({},)", pulse.fields.size()), std::span(edges).first(pulse.fields.size()));
  archive.add(prefix + "edges", fmt::format("({},)", edges.size()), edges);
}

std::string pulse_npz(const Result& result) {
  const Pulse& pulse = result.pulse;
  NpzWriter archive;
  add_pulse_arrays(archive, "", pulse);
  if (!result.seen.fields.empty()) add_pulse_arrays(archive, "seen_", result.seen);
  archive.add("duration", "()", {&pulse.duration, 1});
  archive.add("value", "()", {&result.value, 1});
  archive.add("error", "()", {&result.error, 1});
  archive.add("format", "()", {&npz_format, 1});
  return archive.finish();
}

/// The last row repeats the one before, which marks each row as holding until the next.
std::string edges_csv(const Pulse& pulse) {
  return pulse_csv(pulse) + fmt::format("{},{}\n", pulse.duration, fmt::join(pulse.fields.back(), ","));
}

void check_destination(const fs::path& file, const fs::path& folder) {
  std::error_code absent;
  const fs::file_status status = fs::symlink_status(file, absent);
  // The new file takes the place of whatever has its name.
  if (fs::exists(status) && !fs::is_regular_file(status))
    refuse("{}: is a folder, a link or a device, but --out must name a plain file", file.string());
  for (const char* name : layout::run_files)
    if (fs::equivalent(file, folder / name, absent))
      refuse("{}: is a file of the run itself; name another with --out", file.string());
}

}  // namespace
}  // namespace detail

std::filesystem::path export_pulse(const std::filesystem::path& folder, const Export& request) {
  if (request.format != ExportFormat::bruker && !(request.x.empty() && request.y.empty()))
    detail::refuse("--x and --y are for --format bruker; the other formats hold every control");
  const Result result = detail::read_result(folder);
  if (!result.stop && request.on_warning)
    request.on_warning(folder.string() + ": the run has not ended; this is its best pulse so far");
  const auto write = [&](const std::string& default_name, std::string_view content) {
    std::filesystem::path file = request.file.empty() ? folder / default_name : request.file;
    detail::check_destination(file, folder);
    detail::StagedFile(file, content).commit();
    return file;
  };
  if (request.format == ExportFormat::npz) return write(detail::layout::npz_export, detail::pulse_npz(result));
  if (request.seen && result.seen.fields.empty())
    detail::refuse("{}: has no {}: {}", folder.string(), detail::layout::seen,
                   result.stop ? "its system sees the pulse as it is" : "that is written when the run ends");
  const Pulse& pulse = request.seen ? result.seen : result.pulse;
  if (request.format == ExportFormat::edges)
    return write(request.seen ? detail::layout::seen_edges_export : detail::layout::edges_export,
                 detail::edges_csv(pulse));
  const detail::Quadratures parts = detail::choose_quadratures(pulse, request);
  return write((request.seen ? "seen-" : "") + detail::bruker_file_name(pulse, parts),
               detail::bruker_shape(pulse, parts));
}

}  // namespace ketsweep
