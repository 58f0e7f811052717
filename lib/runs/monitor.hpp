#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "core/communicator.hpp"
#include "core/failure.hpp"
#include "core/supervision.hpp"
#include "ketsweep/options.hpp"

namespace ketsweep::detail {

/// Thrown to abandon the work in hand, because of an interrupt or the time limit.
struct Halt : Interrupted {
  explicit Halt(Stop why) : reason(why) {}
  Stop reason;
};

/// The link to the caller while work goes on: the clock, progress, warnings and interrupts.
class Monitor final : public Supervisor {
 public:
  /// How long a run may go on after a request, to find its first value or to check its last.
  static constexpr double grace_seconds = 2;

  Monitor(const Options& options, const Time& time);

  [[nodiscard]] double seconds() const {
    return earlier_seconds_ + std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// Counts in the time before a checkpoint.
  void resume_after(double seconds) { earlier_seconds_ = seconds; }
  /// From now on Options::max_seconds ends any work, and not only the iterations.
  void enforce_time_limit() { has_deadline_ = true; }
  /// The iterations end so long before the time limit.
  void reserve(double seconds) { reserve_ = seconds; }

  /// It has the same clock and hears the same requests, but keeps its warnings to itself. Another thread can use it.
  [[nodiscard]] Monitor muted() const;
  /// Gives the warnings of a muted one.
  void relay(const Monitor& other);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] Warn warn();

  /// These ranks ask together from now on.
  void agree_with(Communicator communicator) { communicator_ = communicator; }
  /// Why the caller wants the iterations to end now, on any of those ranks.
  [[nodiscard]] std::optional<Stop> request() const;

  void begin_run() { progress_ = {.slices = progress_.slices}; }
  void begin_iteration(int iteration, const Result& so_far, std::optional<double> seconds_to_target);
  /// Runs work on a finished pulse, which a request ends only after the grace. Returns why it did, if it did.
  std::optional<Stop> wind_up(const std::function<void()>& work);

  /// Shows the progress, and throws Halt on request.
  void look() override;
  [[nodiscard]] bool is_collective() const override { return !communicator_.is_alone(); }
  /// The same after each step.
  [[nodiscard]] std::function<void(std::size_t)> on_slice();

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool is_interrupted() const { return options_.interrupt != nullptr && options_.interrupt->load(); }
  [[nodiscard]] std::optional<Stop> agreed(bool interrupted, bool late) const;
  [[nodiscard]] std::optional<Stop> request_after_grace() const;
  void show_progress();

  const Options& options_;
  Communicator communicator_;
  std::thread::id caller_ = std::this_thread::get_id();
  bool muted_ = false;
  bool has_deadline_ = false;
  double reserve_ = 0;
  std::optional<double> winding_up_since_;
  double earlier_seconds_ = 0;
  Clock::time_point start_ = Clock::now();
  Progress progress_;
  std::vector<std::string> warnings_;
};

}  // namespace ketsweep::detail
