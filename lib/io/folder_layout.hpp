#pragma once

#include <array>

/// The files of a run, as docs/runs.md describes them.
namespace ketsweep::detail::layout {

constexpr const char* pulse = "pulse.csv";
constexpr const char* history = "history.csv";
constexpr const char* traces = "traces.csv";
constexpr const char* seen = "seen.csv";
constexpr const char* result = "result.json";
constexpr const char* checkpoint = "checkpoint.bin";
constexpr const char* report = "report.html";
constexpr const char* lock = ".ketsweep.lock";

// The default names of exports.
constexpr const char* npz_export = "pulse.npz";
constexpr const char* edges_export = "pulse-edges.csv";
constexpr const char* seen_edges_export = "seen-edges.csv";
constexpr const char* samples_export = "pulse-samples.csv";
constexpr const char* openpulse_export = "pulse.qasm";
constexpr const char* pulser_export = "pulse-pulser.json";
constexpr const char* braket_export = "pulse-braket.json";

// These have a folder of their own: with `--out .`, their names would be those of the user's own files.
constexpr const char* resolved = "resolved";
constexpr const char* inputs = "resolved/inputs";
constexpr const char* problem = "resolved/problem.toml";
constexpr const char* manifest = "resolved/run.json";
constexpr const char* start = "resolved/start.csv";
constexpr const char* guess = "resolved/guess.csv";

inline constexpr std::array run_files{pulse,  history, traces,   seen,  result, checkpoint,
                                      report, problem, manifest, start, guess};

}  // namespace ketsweep::detail::layout
