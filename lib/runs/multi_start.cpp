#include "runs/multi_start.hpp"

#include <algorithm>
#include <deque>
#include <tuple>

#include "core/parallel.hpp"
#include "planning/limits.hpp"
#include "runs/appraisal.hpp"
#include "runs/checkpoint.hpp"
#include "runs/leaderboard.hpp"
#include "runs/run.hpp"

namespace ketsweep::detail {

namespace {

// The share of the time that may go into checkpoints.
constexpr double checkpoint_share = 0.005;
// Ranks with starts of their own wait for one another no more often than this, in seconds.
constexpr double meeting_interval = 1;

bool ends_all(std::optional<Stop> stop) {
  return stop == Stop::interrupted || stop == Stop::max_seconds || stop == Stop::callback;
}

/// What a rank with starts of its own tells the others.
struct RankReport {
  bool done = false;
  std::optional<Stop> halt{};
  std::vector<StartProgress> progress{};
  std::vector<std::string> saved_starts{};  ///< per start; empty for those of other ranks
  std::optional<Result> leader{};

  void serialize(Archive& archive) { archive(done, halt, progress, saved_starts, leader); }
};

class MultiStart {
 public:
  MultiStart(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor, Haste haste)
      : model_(model),
        options_(options),
        monitor_(monitor),
        haste_(haste),
        spread_(model.distribution.starts),
        in_step_(model.distribution.in_step()),
        saved_(options.starts),
        board_(options) {
    monitor.agree_with(in_step_);
    std::tie(first_, end_) = Distribution::run_of(saved_.size(), spread_);
    if (pulse != nullptr) pulse_ = {model.controls.names(), model.time.duration, model.controls.fields_of(*pulse)};
    if (options.resume.empty()) return;
    Checkpoint earlier = parse_checkpoint_state(options.resume);
    if (earlier.saved_starts.size() != saved_.size() || !earlier.search.empty()) Archive::mismatch();
    monitor.resume_after(earlier.seconds);
    pulse_ = std::move(earlier.start);
    saved_ = std::move(earlier.saved_starts);
    checkpoint_ = options.resume;
    recall_starts();
  }

  Result finish() {
    const std::size_t width = starts_side_by_side(model_, options_);
    try {
      for (std::size_t first = first_; first < end_ && !halt_; first += width)
        run_batch(first, std::min(width, end_ - first));
    } catch (const Halt& halt) {
      active_.clear();
      halt_ = halt.reason;
    } catch (const Interrupted&) {
      active_.clear();
      halt_ = Stop::interrupted;
    }
    while (!spread_.is_alone() && !meet(true)) tell(false);
    if (leader() == nullptr) throw Halt(halt_.value_or(Stop::interrupted));
    Result result = std::move(*leader());
    if (halt_ && (result.stop != Stop::target || saved_.size() > 1)) result.stop = halt_;
    add_totals(result);
    result.checkpoint = std::move(checkpoint_);
    return result;
  }

 private:
  /// A start under way.
  struct ActiveStart {
    std::size_t number;
    std::optional<Monitor> muted{};
    std::unique_ptr<Run> run{};
  };

  void recall_starts() {
    for (std::size_t number = first_; number < end_; ++number) {
      if (saved_[number].empty()) continue;
      SavedStart saved = parse_saved_start(saved_[number]);
      Result& result = saved.result;
      result.target_error = target_error_of(options_);
      result.ranks = static_cast<int>(model_.distribution.all.count());
      const bool is_confirmed = !result.draft && !saved.has_older_meanings;
      board_.add_stored(number, std::move(result), is_confirmed);
    }
  }

  void run_batch(std::size_t first, std::size_t count) {
    std::vector<ActiveStart*> active;
    for (std::size_t i = 0; i < count; ++i) {
      active.push_back(&active_.emplace_back(ActiveStart{first + i}));
      if (count > 1) active_.back().muted.emplace(monitor_.muted());
    }
    // The hooks belong to the calling thread, so the starts take each iteration in step.
    while (!active.empty() && !halt_) {
      parallel_for(active.size(), active.size() * threaded_size,
                   [&](std::size_t i, std::size_t) { advance(*active[i]); });
      std::erase_if(active, [&](const ActiveStart* start) { return take_note(*start); });
      if (active.empty() || halt_ || in_step_.any(monitor_.seconds() >= next_checkpoint_)) save_starts();
      if (spread_.is_alone()) {
        tell(active.empty() && first + count == end_);
      } else if (monitor_.seconds() >= next_meeting_) {
        meet(false);
        tell(false);
      }
    }
    if (halt_ && !active.empty()) save_starts();
    for (const ActiveStart& start : active_) {
      start.run->close();
      Result& result = start.run->result();
      if (!result.stop) result.stop = halt_;
      take_note(start);
      board_.add_finished(std::move(result));
    }
    active_.clear();
  }

  void advance(ActiveStart& start) {
    Monitor& monitor = start.muted ? *start.muted : monitor_;
    const Supervision supervision(&monitor);
    if (start.run) return start.run->step();
    start.run = std::make_unique<Run>(model_, options_, pulse_.controls.empty() ? nullptr : &pulse_, monitor,
                                      start.number, haste_);
    start.run->begin(saved_[start.number]);
  }

  /// Returns whether the start has stopped.
  bool take_note(const ActiveStart& start) {
    if (start.muted) monitor_.relay(*start.muted);
    const Result& result = start.run->result();
    board_.update(start.number, result);
    if (ends_all(result.stop)) halt_ = result.stop;
    return result.stop.has_value();
  }

  /// The best result on this rank, or with `anywhere` on any. Of equal ones it is the first. Null if there is none yet.
  Result* leader(bool anywhere = true) {
    if (anywhere && best_anywhere_) return &*best_anywhere_;
    std::vector<Result*> under_way;
    under_way.reserve(active_.size());
    for (const ActiveStart& start : active_) under_way.push_back(&start.run->result());
    return board_.leader(under_way);
  }

  /// Exchanges reports with the ranks that run the other starts. Returns whether all are done.
  bool meet(bool done) {
    RankReport own{done, halt_, board_.progress(first_, end_), saved_};
    for (std::size_t number = 0; number < saved_.size(); ++number)
      if (number < first_ || number >= end_) own.saved_starts[number].clear();
    if (leader(false) != nullptr) (own.leader = *leader(false))->warnings = monitor_.warnings();
    best_anywhere_.reset();
    halt_.reset();
    for (RankReport& report : gathered(spread_, std::vector{std::move(own)})) {
      done = done && report.done;
      if (!halt_) halt_ = report.halt;
      for (const StartProgress& progress : report.progress) board_.update(progress);
      for (std::size_t number = 0; number < saved_.size(); ++number)
        if (!report.saved_starts[number].empty()) saved_[number] = std::move(report.saved_starts[number]);
      if (!report.leader) continue;
      for (const std::string& warning : report.leader->warnings) monitor_.warn()(warning);
      if (!best_anywhere_ || board_.beats(*report.leader, *best_anywhere_)) best_anywhere_ = std::move(report.leader);
    }
    write_checkpoint();
    next_meeting_ = monitor_.seconds() + meeting_interval;
    return done;
  }

  void add_totals(Result& result) const {
    board_.add_totals(result);
    result.seconds = monitor_.seconds();
    result.warnings = monitor_.warnings();
  }

  /// Shows the callback the best result so far. It is lent, since a copy would cost more than a small iteration.
  void tell(bool last) {
    if (halt_) return;
    bool go_on = true;
    if (Result* best = options_.callback ? leader() : nullptr) {
      const auto own = std::pair(best->applications, best->stop);
      add_totals(*best);
      if (!last) best->stop.reset();
      best->checkpoint.swap(checkpoint_);
      go_on = options_.callback(*best);
      best->checkpoint.swap(checkpoint_);
      std::tie(best->applications, best->stop) = own;
    }
    if (in_step_.any(!go_on) && !last) halt_ = Stop::callback;
  }

  /// A start that was halted within an iteration stays as it was last saved.
  void save_starts() {
    const double before = monitor_.seconds();
    const auto is_whole = [](const ActiveStart& start) { return start.run->is_whole(); };
    if (std::none_of(active_.begin(), active_.end(), is_whole)) return;
    for (const ActiveStart& start : active_)
      if (is_whole(start)) saved_[start.number] = start.run->save();
    write_checkpoint();
    next_checkpoint_ = before + (monitor_.seconds() - before) / checkpoint_share;
  }

  void write_checkpoint() {
    checkpoint_ = std::string();
    Checkpoint checkpoint{monitor_.seconds(), pulse_, std::move(saved_)};
    checkpoint_ = bytes_of(checkpoint);
    saved_ = std::move(checkpoint.saved_starts);
  }

  const Model& model_;
  const Options& options_;
  Monitor& monitor_;
  Haste haste_;
  Communicator spread_;    ///< the ranks that share the starts
  Communicator in_step_;   ///< or those that share each of them
  std::size_t first_ = 0;  ///< this rank's starts
  std::size_t end_ = 0;
  Pulse pulse_;  ///< to begin from, if it has controls. It sets the solver's scales, so a checkpoint holds it
  std::vector<std::string> saved_;  ///< per start; empty until it has begun
  Leaderboard board_;
  std::string checkpoint_;
  double next_checkpoint_ = 0;
  double next_meeting_ = meeting_interval;
  std::deque<ActiveStart> active_;
  std::optional<Stop> halt_;
  std::optional<Result> best_anywhere_;  ///< at the last meeting
};

}  // namespace

Result run_starts(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor, Haste haste) {
  return MultiStart(model, options, pulse, monitor, haste).finish();
}

}  // namespace ketsweep::detail
