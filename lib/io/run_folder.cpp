#include <algorithm>
#include <chrono>
#include <fstream>
#include <utility>

#include "hilbert/space.hpp"
#include "io/checkpoint_file.hpp"
#include "io/checksum.hpp"
#include "io/folder_layout.hpp"
#include "io/folder_lock.hpp"
#include "io/new_folders.hpp"
#include "io/outdated_files.hpp"
#include "io/pulse_file.hpp"
#include "io/result_files.hpp"
#include "io/stored_run.hpp"
#include "ketsweep/files.hpp"
#include "ketsweep/version.hpp"

namespace ketsweep {

namespace fs = std::filesystem;
namespace layout = detail::layout;

class RunFolder::Keeper {
 public:
  Keeper(fs::path folder, const ProblemFile& file, EarlierRun earlier, const std::optional<Pulse>& start)
      : folder_(std::move(folder)), warn_(file.options.on_warning ? file.options.on_warning : [](const auto&) {}) {
    if (file.resolved.empty()) detail::refuse("a RunFolder needs a problem from load() or write_resolved()");
    if (has("") && !fs::is_directory(folder_, unreadable_))
      detail::refuse("{}: is a file, but the results need a folder", folder_.string());
    new_folders_.make(folder_);
    lock_.emplace(folder_, warn_);
    check_earlier_run(earlier);
    find_earlier_exports(file);
    for (const char* part : {"", layout::resolved, layout::inputs}) detail::remove_leftovers(folder_ / part);
    stage_problem(file, start);
    if (earlier == EarlierRun::resume && has(layout::checkpoint)) resume();
    if (!resumed_) detail::require_readable_names(file.problem);
    stage_manifest(file);
    saved_levels_ = detail::Space(file.problem.system).levels();
    last_save_ = Clock::now();
  }

  std::string take_checkpoint() { return std::exchange(checkpoint_, {}); }

  void save(const Result& result) {
    detail::make_folder(folder_ / layout::resolved);
    detail::StagedFiles files;
    // The duration changes in a search for the shortest.
    if (result.guess != saved_guess_ || !result.durations.empty())
      files.emplace_back(folder_ / layout::guess,
                         detail::pulse_csv({result.pulse.controls, result.pulse.duration, result.guess}));
    if (!result.checkpoint.empty())
      files.emplace_back(folder_ / layout::checkpoint,
                         detail::checkpoint_bytes({version(), identity_, result.checkpoint}));
    if (!result.levels.empty() && result.levels != saved_levels_)
      files.emplace_back(folder_ / layout::problem, detail::resolved_on_levels(identity_.problem, result.levels));
    detail::stage_results(files, result, folder_);

    remove(layout::report);  // it shows an older pulse
    if (!earlier_exports_.empty() && detail::holds_other_pulse(folder_, result.pulse))
      for (const fs::path& file : std::exchange(earlier_exports_, {})) remove(file.filename());
    if (result.traces.empty()) remove(layout::traces);
    if (result.seen.fields.empty()) remove(layout::seen);
    if (!problem_files_.empty()) commit_problem();
    detail::commit_all(files);
    saved_guess_ = result.guess;
    saved_levels_ = result.levels;
  }

  void save_if_due(const Result& result, std::optional<double> interval) {
    const Clock::time_point before = Clock::now();
    if (Seconds(before - last_save_).count() < interval.value_or(own_interval_)) return;
    // The guess alone is not worth an earlier run's place. Of several starts, another may be further on.
    const auto has_moved = [](const auto& run) { return run.iterations > 0; };
    if (!has_moved(result) && result.durations.empty() &&
        std::none_of(result.starts.begin(), result.starts.end(), has_moved))
      return;
    try {
      save(result);
    } catch (const OutputFailure& failure) {
      warn_(fmt::format("{}; the run goes on, and will try again", failure.what()));
    }
    last_save_ = Clock::now();
    own_interval_ = std::max(shortest_interval, Seconds(last_save_ - before).count() / saving_share);
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  static constexpr double shortest_interval = 3;
  // The solver takes as much again for its snapshots.
  static constexpr double saving_share = 0.005;

  bool has(const char* name) { return fs::exists(*name == '\0' ? folder_ : folder_ / name, unreadable_); }
  void remove(const fs::path& name) { fs::remove(folder_ / name, unreadable_); }

  void check_earlier_run(EarlierRun earlier) {
    for (const char* name : layout::run_files) {
      if (fs::is_directory(folder_ / name, unreadable_))
        detail::refuse("{}: is a folder, where a file of results is to go", (folder_ / name).string());
      if (earlier == EarlierRun::refuse && has(name))
        detail::refuse(
            "{}: already holds a run ({}); go on with --resume, replace it with --overwrite, or name another folder "
            "with --out",
            folder_.string(), name);
    }
    if (earlier == EarlierRun::resume && has(layout::pulse) && !has(layout::checkpoint))
      detail::refuse(
          "{}: has a pulse but no checkpoint, so its run cannot be resumed; begin a new run from it with --pulse {} "
          "and "
          "--overwrite",
          folder_.string(), (folder_ / layout::pulse).string());
  }

  /// One that this run begins from is an input, and stays.
  void find_earlier_exports(const ProblemFile& file) {
    if (!has(layout::result)) return;
    earlier_exports_ = detail::exports_in(folder_);
    std::erase_if(earlier_exports_, [&](const fs::path& found) {
      const auto is_it = [&](const InputFile& input) { return fs::equivalent(found, input.source, unreadable_); };
      return std::any_of(file.inputs.begin(), file.inputs.end(), is_it);
    });
  }

  /// The copies are taken now, since the originals may change during the run. That also tries the folder out.
  void stage_problem(const ProblemFile& file, const std::optional<Pulse>& start) {
    new_folders_.make(folder_ / (file.inputs.empty() ? layout::resolved : layout::inputs));
    const auto stage = [&](const std::string& name, std::string_view content) {
      problem_files_.emplace_back(folder_ / layout::resolved / name, content);
      return detail::FileStamp{name, content.size(), detail::checksum_of(content)};
    };
    for (const InputFile& input : file.inputs) {
      if (input.content) {
        identity_.inputs.push_back(stage(input.name, *input.content));
      } else if (fs::is_regular_file(input.source, unreadable_)) {
        identity_.inputs.push_back(stage_copy(input));
      } else {
        warn_(fmt::format("{}: cannot be read twice, so the folder gets no copy, and --resume cannot check it",
                          input.source.string()));
      }
    }
    if (start) identity_.start = stage(fs::path(layout::start).filename().string(), detail::pulse_csv(*start));
    identity_.problem = file.resolved;
    problem_files_.emplace_back(folder_ / layout::problem, file.resolved);
  }

  /// Piece by piece, since a state may be larger than this machine's memory.
  detail::FileStamp stage_copy(const InputFile& input) {
    std::ifstream source(input.source, std::ios::binary);
    std::string room(1 << 20, 0);
    detail::FileStamp stamp{input.name, 0, 0};
    problem_files_.emplace_back(folder_ / layout::resolved / input.name, [&] {
      source.read(room.data(), static_cast<std::streamsize>(room.size()));
      const std::string_view piece(room.data(), source.gcount());
      stamp = {input.name, stamp.bytes + piece.size(), detail::checksum_of(piece, stamp.checksum)};
      return piece;
    });
    if (!source.eof()) detail::refuse("{}: cannot be read to its end", input.source.string());
    return stamp;
  }

  void resume() {
    detail::CheckpointFile found = detail::read_checkpoint(folder_ / layout::checkpoint);
    if (const auto change = change_between(found.identity, identity_))
      detail::refuse(
          "{}: its run cannot be resumed with this problem: {}. Only solver.target_error, solver.max_iterations and "
          "solver.max_seconds may change; the run's own problem is {}",
          folder_.string(), *change, (folder_ / layout::problem).string());
    if (found.version != version())
      warn_(
          fmt::format("{}: was saved by another version of ketsweep, so its last digits may differ from those of an "
                      "unbroken run",
                      folder_.string()));
    identity_.start = found.identity.start;
    checkpoint_ = std::move(found.state);
    resumed_ = true;
  }

  void stage_manifest(const ProblemFile& file) {
    const auto origin = file.problem.origins.find("");
    const std::string name =
        fs::path(origin != file.problem.origins.end() ? origin->second : layout::problem).filename().string();
    problem_files_.emplace_back(folder_ / layout::manifest,
                                detail::manifest_json({name, version(), file.options.seed}, identity_));
  }

  void commit_problem() {
    // The earlier run goes first, so that no kill leaves its results or its checkpoint beside this problem.
    if (!resumed_)
      for (const char* name : {layout::result, layout::checkpoint}) remove(name);
    if (!identity_.start) remove(layout::start);
    detail::commit_all(problem_files_);
    if (resumed_) return;
    for (const auto& entry : fs::directory_iterator(folder_ / layout::inputs, unreadable_)) {
      const fs::path name = entry.path().filename();
      const auto is_it = [&](const detail::FileStamp& input) { return fs::path(input.name).filename() == name; };
      if (std::none_of(identity_.inputs.begin(), identity_.inputs.end(), is_it)) remove(layout::inputs / name);
    }
  }

  fs::path folder_;
  detail::Warn warn_;
  std::error_code unreadable_;  ///< left for the next write to report
  // In this order, so that the folders are empty when their turn comes to go.
  detail::NewFolders new_folders_;
  std::optional<detail::FolderLock> lock_;
  detail::StagedFiles problem_files_;  ///< until the first save
  detail::RunIdentity identity_;
  std::string checkpoint_;
  std::vector<fs::path> earlier_exports_;  ///< until the pulse changes
  bool resumed_ = false;
  Fields saved_guess_;
  std::vector<int> saved_levels_;
  Clock::time_point last_save_;
  double own_interval_ = shortest_interval;
};

RunFolder::RunFolder(const fs::path& folder, const ProblemFile& file, EarlierRun earlier,
                     const std::optional<Pulse>& start)
    : keeper_(std::make_unique<Keeper>(folder, file, earlier, start)) {}

RunFolder::~RunFolder() = default;

std::string RunFolder::take_checkpoint() { return keeper_->take_checkpoint(); }

void RunFolder::save(const Result& result) { keeper_->save(result); }

void RunFolder::save_if_due(const Result& so_far, std::optional<double> interval) {
  keeper_->save_if_due(so_far, interval);
}

}  // namespace ketsweep
