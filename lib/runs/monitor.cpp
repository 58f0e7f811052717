#include "runs/monitor.hpp"

#include <algorithm>

namespace ketsweep::detail {

Monitor::Monitor(const Options& options, const Time& time) : options_(options), communicator_(options.ranks) {
  progress_.slices = time.slices;
}

Monitor Monitor::muted() const {
  Monitor other = *this;
  other.muted_ = true;
  other.winding_up_since_.reset();
  return other;
}

void Monitor::relay(const Monitor& other) {
  for (const std::string& warning : other.warnings_) warn()(warning);
}

Warn Monitor::warn() {
  return [this](const std::string& warning) {
    if (std::ranges::find(warnings_, warning) != warnings_.end()) return;
    warnings_.push_back(warning);
    if (!muted_ && options_.on_warning) options_.on_warning(warning);
  };
}

std::optional<Stop> Monitor::agreed(bool interrupted, bool late) const {
  const double urgency = communicator_.largest(interrupted ? 2 : late ? 1 : 0);
  if (urgency == 0) return std::nullopt;
  return urgency == 2 ? Stop::interrupted : Stop::max_seconds;
}

std::optional<Stop> Monitor::request() const {
  return agreed(is_interrupted(), options_.max_seconds && seconds() + reserve_ >= *options_.max_seconds);
}

// Before the first value an interrupt gets no grace, since there is nothing to save.
std::optional<Stop> Monitor::request_after_grace() const {
  return agreed(is_interrupted() && (!winding_up_since_ || seconds() > *winding_up_since_ + grace_seconds),
                has_deadline_ && options_.max_seconds &&
                    seconds() > std::max(*options_.max_seconds, earlier_seconds_) + grace_seconds);
}

void Monitor::begin_iteration(int iteration, const Result& so_far, std::optional<double> seconds_to_target) {
  progress_.seconds_to_target = seconds_to_target;
  progress_.iteration = iteration;
  progress_.error = so_far.error;
  progress_.draft = so_far.draft;
}

std::optional<Stop> Monitor::wind_up(const std::function<void()>& work) {
  const Supervision supervision(this);
  const Activity activity(checking_the_pulse);
  std::optional<Stop> reason;
  winding_up_since_ = seconds();
  try {
    work();
  } catch (const Halt& halt) {
    reason = halt.reason;
  }
  winding_up_since_.reset();
  return reason;
}

void Monitor::look() {
  show_progress();
  if (const auto reason = progress_.iteration > 0 && !winding_up_since_ ? request() : request_after_grace())
    throw Halt(*reason);
}

std::function<void(std::size_t)> Monitor::on_slice() {
  return [this](std::size_t slice) {
    progress_.slice = std::min(static_cast<int>(slice) + 1, progress_.slices);
    look();
  };
}

void Monitor::show_progress() {
  if (!options_.on_progress || std::this_thread::get_id() != caller_) return;
  Progress now = progress_;
  now.seconds = seconds();
  now.activity = Activity::present();
  if (!now.activity.empty()) now.seconds_to_target.reset();
  options_.on_progress(now);
}

}  // namespace ketsweep::detail
