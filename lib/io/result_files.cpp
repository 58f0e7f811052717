#include "io/result_files.hpp"

#include "core/failure.hpp"
#include "io/csv.hpp"
#include "io/folder_layout.hpp"
#include "io/outdated_files.hpp"
#include "io/pulse_file.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {
namespace detail {
namespace {

std::string history_csv(const Result& result) {
  std::string text = "iteration,value,error,seconds,applications";
  for (const std::string& name : result.history_columns) text += ',' + csv_cell(name);
  text += '\n';
  for (const Iteration& row : result.history) {
    text += fmt::format("{},{},{},{},{}", row.iteration, row.value, row.error, row.seconds, row.applications);
    for (std::size_t column = 0; column < result.history_columns.size(); ++column)
      text += column < row.columns.size() ? fmt::format(",{}", row.columns[column]) : ",";
    text += '\n';
  }
  return text;
}

std::string traces_csv(const Result& result) {
  std::string text = "time";
  for (const TraceValues& trace : result.traces) text += ',' + csv_cell(trace.name);
  const std::size_t slices = result.pulse.slices();
  for (std::size_t edge = 0; edge <= slices; ++edge) {
    text += fmt::format("\n{}", result.pulse.duration * static_cast<double>(edge) / static_cast<double>(slices));
    for (const TraceValues& trace : result.traces)
      text += edge < trace.values.size() ? fmt::format(",{}", trace.values[edge]) : ",";
  }
  return text + '\n';
}

}  // namespace

void stage_results(StagedFiles& files, const Result& result, const std::filesystem::path& folder) {
  files.emplace_back(folder / layout::pulse, pulse_csv(result.pulse));
  files.emplace_back(folder / layout::history, history_csv(result));
  if (!result.traces.empty()) files.emplace_back(folder / layout::traces, traces_csv(result));
  if (!result.seen.fields.empty()) files.emplace_back(folder / layout::seen, pulse_csv(result.seen));
  files.emplace_back(folder / layout::result, result.json() + '\n');
}

}  // namespace detail

void save(const Result& result, const std::filesystem::path& folder) {
  detail::make_folder(folder);
  detail::StagedFiles files;
  detail::stage_results(files, result, folder);
  // What is left of another run would pass for this one's.
  if (detail::holds_other_pulse(folder, result.pulse)) {
    std::error_code absent;
    for (const auto& file : detail::exports_in(folder)) std::filesystem::remove(file, absent);
    for (const char* name : detail::layout::run_files)
      if (name != std::string_view(detail::layout::pulse)) std::filesystem::remove(folder / name, absent);
  }
  detail::commit_all(files);
}

}  // namespace ketsweep
