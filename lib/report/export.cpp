#include "atoms/sequence.hpp"
#include "core/failure.hpp"
#include "io/folder_layout.hpp"
#include "io/pulse_file.hpp"
#include "io/staged_file.hpp"
#include "io/stored_run.hpp"
#include "ketsweep/files.hpp"
#include "report/bruker.hpp"
#include "report/npz_writer.hpp"
#include "report/waveforms.hpp"

namespace ketsweep {
namespace detail {
namespace {

namespace fs = std::filesystem;

constexpr double npz_format = 1;

void add_pulse_arrays(NpzWriter& archive, const std::string& prefix, const Pulse& pulse) {
  std::vector<double> edges;
  std::vector<double> fields;
  for (std::size_t k = 0; k <= pulse.slices(); ++k) edges.push_back(edge_time(pulse, k));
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
  if (pulse.interpolation == Interpolation::linear) return pulse_csv(pulse);
  return pulse_csv(pulse) + fmt::format("{},{}\n", pulse.duration, fmt::join(pulse.fields.back(), ","));
}

std::string sequence_for(const fs::path& folder, const Pulse& pulse, const Export& request) {
  std::error_code absent;
  const Problem problem =
      fs::exists(folder / layout::problem, absent) ? load(folder / layout::problem).problem : Problem();
  std::string text = sequence_with(problem, pulse);
  const AtomProgram program = read_program(problem.sequence);
  const bool is_pulser = program.kind == AtomProgram::Kind::pulser;
  if (is_pulser != (request.format == ExportFormat::pulser))
    refuse("{}: its sequence is for another machine, with other limits; use --format {}", folder.string(),
           is_pulser ? "pulser" : "braket");
  if (!is_pulser && program.turns_phase() && request.on_warning)
    request.on_warning(
        "the phase varies, and has the sign of Braket's simulator; Braket's documents have the opposite one");
  return text;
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
  const bool is_sequence = request.format == ExportFormat::pulser || request.format == ExportFormat::braket;
  if (request.rate && request.format != ExportFormat::samples && request.format != ExportFormat::openpulse)
    detail::refuse("--rate is for --format samples and openpulse");
  if (!request.rate && request.format == ExportFormat::samples)
    detail::refuse("--format samples needs --rate, the samples for each unit of time");
  if (request.seen && is_sequence) detail::refuse("--seen is not for a sequence, whose machine has the line itself");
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
  if (is_sequence)
    return write(request.format == ExportFormat::pulser ? detail::layout::pulser_export : detail::layout::braket_export,
                 detail::sequence_for(folder, pulse, request));
  const bool keeps_rows = !request.rate && pulse.interpolation == Interpolation::constant;
  const Pulse samples =
      keeps_rows
          ? pulse
          : detail::sampled_at(pulse, request.rate.value_or(static_cast<double>(pulse.slices()) / pulse.duration),
                               request.on_warning);
  const std::string prefix = request.seen ? "seen-" : "";
  if (request.format == ExportFormat::samples)
    return write(prefix + detail::layout::samples_export, detail::pulse_csv(samples));
  if (request.format == ExportFormat::openpulse)
    return write(prefix + detail::layout::openpulse_export, detail::openpulse_program(samples));
  const detail::Quadratures parts = detail::choose_quadratures(samples, request);
  return write(prefix + detail::bruker_file_name(samples, parts), detail::bruker_shape(samples, parts));
}

}  // namespace ketsweep
