#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ketsweep/options.hpp"
#include "ketsweep/problem.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep {

/// A file that a problem reads.
struct InputFile {
  std::string name{};  ///< as ProblemFile::resolved calls it: "inputs/h.mtx"
  std::filesystem::path source{};
  std::shared_ptr<const std::string> content{};  ///< in place of a source, from write_resolved()
};

struct ProblemFile {
  Problem problem{};
  Options options{};
  /// The problem as TOML, with the overrides applied. Beside copies of `inputs`, it loads as the same problem.
  std::string resolved{};
  std::vector<InputFile> inputs{};
  std::vector<std::string> warnings{};  ///< about how its files were read
};

/// What the K + 1 rows of a pulse on the slices' edges mean.
enum class Edges {
  hold,   ///< each holds until the next, and the last is dropped
  mean,   ///< a slice has the mean of its two edges
  krotov  ///< as the Python package krotov writes them: an inner edge has the mean of its two slices
};

/// How to read a pulse that does not have one row for each slice.
struct PulseFormat {
  std::optional<Edges> edges{};
  bool resample = false;  ///< a pulse on another grid gives each slice its mean
  std::function<void(const std::string&)> on_warning{};
};

/// Which letter of a Pauli label, such as XIZ, acts on site 0.
enum class QubitOrder {
  qiskit,  ///< the rightmost
  left     ///< the leftmost, as in a ket
};

/// How to read a list of Pauli labels.
struct OperatorFormat {
  std::optional<QubitOrder> order{};  ///< bare labels need it; a printed SparsePauliOp has Qiskit's by default
  std::function<void(const std::string&)> on_warning{};
};

/// Reads a problem file. Each override is KEY=VALUE, as for the command's --set.
ProblemFile load(const std::filesystem::path& file, const std::vector<std::string>& overrides = {});

/// Sets one key of the [solver] table from its value as a problem file writes it: set_option(options, "path", "dense").
void set_option(Options& options, const std::string& key, const std::string& value);

/// The same, in file.options and in file.resolved, so that a RunFolder stores it.
void set_option(ProblemFile& file, const std::string& key, const std::string& value);

/// Writes file.resolved and file.inputs from file.problem, so that a problem built in code can have a RunFolder. They
/// load as the same problem, to rounding. The [solver] table stays as it is. A matrix-free operator is refused.
void write_resolved(ProblemFile& file);

/// Reads a pulse from text or from an .npy file, and puts it on the problem's controls and slices.
/// With Time::shortest it keeps the duration that the file states.
Pulse load_pulse(const std::filesystem::path& file, const Problem& problem, const PulseFormat& format = {});

/// Reads a guess or a shape from such a file. `column` is a name, or a number from 1; it may be empty if the file has
/// just one column beside the time.
std::vector<double> load_column(const std::filesystem::path& file, const Time& time, const std::string& column = {},
                                const PulseFormat& format = {});

/// Reads a Matrix Market, .npy or .npz file, as for a gate.
Matrix load_matrix(const std::filesystem::path& file);

/// Reads such a matrix, or a list of Pauli terms from OpenFermion or Qiskit.
Operator load_operator(const std::filesystem::path& file, const OperatorFormat& format = {});

/// Reads amplitudes from such a matrix with one row or one column.
State load_state(const std::filesystem::path& file);

/// Writes an .npy file of complex numbers, replacing it atomically. One column becomes a flat array.
void save_matrix(const Matrix& matrix, const std::filesystem::path& file);
/// Writes an .npz file with the array "sites", and the tensors as "tensor0", "tensor1", ...
void save_mps(const MatrixProductState& state, const std::filesystem::path& file);

/// Writes pulse.csv, history.csv, result.json and any traces.csv and seen.csv into `folder`, replacing each atomically.
void save(const Result& result, const std::filesystem::path& folder);

/// The result in the folder of a run, or of save(), with the guess and the checkpoint if the folder has them.
Result load_result(const std::filesystem::path& folder);

/// What becomes of a run that a folder already holds.
enum class EarlierRun {
  refuse,
  overwrite,
  resume  ///< from its checkpoint; with none, the run starts afresh
};

/// The folder of one run, with all that it takes to resume or repeat it. It is locked for as long as this lives.
class RunFolder {
 public:
  /// For a problem from load() or write_resolved(), and the pulse that is to replace its guess. Throws OutputFailure if
  /// the folder cannot be written, and InvalidInput if it is in use, or if its run would be lost or cannot be resumed.
  /// Nothing in it is replaced before the first save(). Warnings go to file.options.on_warning.
  RunFolder(const std::filesystem::path& folder, const ProblemFile& file, EarlierRun earlier = EarlierRun::refuse,
            const std::optional<Pulse>& start = {});
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  /// For Options::resume, once; empty if the run starts afresh.
  [[nodiscard]] std::string take_checkpoint();
  /// The run so far, or its end. If writing fails, the files of the last save stay whole.
  void save(const Result& result);
  /// For Options::callback: saves every `interval` seconds, or by default as often as takes half a percent of the time.
  /// A failure is only a warning, since a later save may succeed.
  void save_if_due(const Result& so_far, std::optional<double> interval = {});

 private:
  class Keeper;
  std::unique_ptr<Keeper> keeper_;
};

/// Writes report.html for the run in `folder`, and returns its path. That takes one propagation, for which `hooks`
/// gives the threads, ranks, on_progress, on_warning and interrupt, and the max_seconds that it shares with the run.
/// If it fails or is cut short, the page says so.
std::filesystem::path write_report(const std::filesystem::path& folder, const Options& hooks = {});
/// The same, for a caller who still holds the run's problem.
std::filesystem::path write_report(const std::filesystem::path& folder, const ProblemFile& file);

enum class ExportFormat {
  npz,        ///< arrays for NumPy
  edges,      ///< CSV with a row for each of the K + 1 edges
  bruker,     ///< a JCAMP-DX shape
  samples,    ///< CSV with a row for each sample of an arbitrary-waveform generator
  openpulse,  ///< an OpenQASM 3 program
  pulser,     ///< the problem's own sequence, with the pulse in it
  braket
};

struct Export {
  ExportFormat format = ExportFormat::npz;
  std::filesystem::path file{};  ///< by default, one in the run's folder
  std::string x{};               ///< the controls of a Bruker shape; found by their names if both are empty
  std::string y{};
  std::function<void(const std::string&)> on_warning{};
  bool seen = false;             ///< Evaluation::seen in place of the pulse. An npz file holds both anyway
  std::optional<double> rate{};  ///< samples for each unit of time. For OpenPulse it is by default one for each slice
};

/// Writes the pulse of the run in `folder` for another program, and returns the file's path.
std::filesystem::path export_pulse(const std::filesystem::path& folder, const Export& request);

}  // namespace ketsweep
