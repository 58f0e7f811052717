#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <algorithm>

#include "core/communicator.hpp"
#include "core/failure.hpp"
#include "ketsweep/options.hpp"

namespace ketsweep::detail {

/// Thrown between two slices to abandon an iteration.
struct Halt {
  Stop reason;
};

/// The link to the caller while work goes on: the clock, progress, warnings and interrupts.
class Monitor {
 public:
  Monitor(const Options& options, const Time& time)
      : options_(options), communicator_(options.ranks), substeps_(std::max(time.substeps, 1)) {
    progress_.slices = time.slices;
  }

  [[nodiscard]] double seconds() const {
    return earlier_seconds_ + std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// Counts in the time before a checkpoint.
  void resume_after(double seconds) { earlier_seconds_ = seconds; }

  /// For work on another thread: it has the same clock and hears the same requests, but calls no hook.
  [[nodiscard]] Monitor muted() const {
    Monitor other = *this;
    other.muted_ = true;
    return other;
  }

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  [[nodiscard]] Warn warn() {
    return [this](const std::string& warning) {
      if (std::find(warnings_.begin(), warnings_.end(), warning) != warnings_.end()) return;
      warnings_.push_back(warning);
      if (!muted_ && options_.on_warning) options_.on_warning(warning);
    };
  }

  /// These ranks ask together from now on.
  void agree_with(Communicator communicator) { communicator_ = communicator; }
  /// Why the caller wants the run to end now, on any of those ranks.
  [[nodiscard]] std::optional<Stop> request() const {
    const bool interrupted = options_.interrupt != nullptr && options_.interrupt->load();
    const double urgency = communicator_.largest(interrupted                                                  ? 2
                                                 : options_.max_seconds && seconds() >= *options_.max_seconds ? 1
                                                                                                              : 0);
    if (urgency == 0) return std::nullopt;
    return urgency == 2 ? Stop::interrupted : Stop::max_seconds;
  }

  void begin_run() { progress_ = {.slices = progress_.slices}; }
  void begin_iteration(int iteration, const Result& so_far, std::optional<double> seconds_to_target) {
    progress_.seconds_to_target = seconds_to_target;
    progress_.iteration = iteration;
    progress_.error = so_far.error;
    progress_.draft = so_far.draft;
  }

  /// Runs work that no request may cut short.
  template <class Work>
  void shielded(const Work& work) {
    is_shielded_ = true;
    work();
    is_shielded_ = false;
  }

  /// Speaks for a muted one.
  void relay(const Monitor& other) {
    for (const std::string& warning : other.warnings_) warn()(warning);
    progress_ = other.progress_;
    show_progress();
  }

  /// Reports each step. It throws Halt on request, or Interrupted if there is no value yet to return.
  [[nodiscard]] std::function<void(std::size_t)> on_slice() {
    return [this](std::size_t slice) {
      progress_.slice = std::min(static_cast<int>(slice) / substeps_ + 1, progress_.slices);
      show_progress();
      if (is_shielded_) return;
      const auto reason = request();
      if (reason && progress_.iteration > 0) throw Halt{*reason};
      if (reason == Stop::interrupted) throw Interrupted();
    };
  }

 private:
  using Clock = std::chrono::steady_clock;

  void show_progress() {
    if (muted_ || !options_.on_progress) return;
    progress_.seconds = seconds();
    options_.on_progress(progress_);
  }

  const Options& options_;
  Communicator communicator_;
  int substeps_;
  bool muted_ = false;
  bool is_shielded_ = false;
  double earlier_seconds_ = 0;
  Clock::time_point start_ = Clock::now();
  Progress progress_;
  std::vector<std::string> warnings_;
};

}  // namespace ketsweep::detail
