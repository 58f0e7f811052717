#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>

#include "run_keeper.hpp"

namespace ketsweep::command {

/// Saves the last iteration if a run is slow to stop. A launcher kills its ranks soon after it has signalled them,
/// mpirun after one second, and they can stop only between slices, which may take far longer.
class LastSave {
 public:
  LastSave(RunKeeper& keeper, const std::atomic<bool>& interrupt)
      : keeper_(keeper), watcher_([this, &interrupt] { watch(interrupt); }) {}
  LastSave(const LastSave&) = delete;
  LastSave& operator=(const LastSave&) = delete;
  ~LastSave() {
    {
      const std::lock_guard lock(mutex_);
      run_ended_ = true;
    }
    changed_.notify_one();
    watcher_.join();
  }

  /// In place of RunKeeper::save_if_due().
  void note(const Result& so_far) {
    const std::lock_guard lock(mutex_);
    keeper_.save_if_due(so_far);
    const auto before = Clock::now();
    // The guess alone is not worth an earlier run's place.
    if (before < next_copy_ || so_far.iterations == 0) return;
    latest_ = so_far;
    latest_->stop = Stop::interrupted;
    next_copy_ = before + (Clock::now() - before) * time_per_copy;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds patience{100};
  static constexpr int time_per_copy = 200;  ///< in units of what the last copy took

  /// A run that stops by itself within one more wait is left to make its own save.
  void watch(const std::atomic<bool>& interrupt) {
    std::unique_lock lock(mutex_);
    for (bool asked = false; !changed_.wait_for(lock, patience, [&] { return run_ended_; }); asked = interrupt) {
      if (!asked || !latest_) continue;
      keeper_.save_final(*latest_);
      latest_.reset();
    }
  }

  RunKeeper& keeper_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool run_ended_ = false;
  std::optional<Result> latest_;
  Clock::time_point next_copy_;
  std::thread watcher_;
};

}  // namespace ketsweep::command
