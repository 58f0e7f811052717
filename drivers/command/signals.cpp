#include "signals.hpp"

#include <csignal>
#include <cstdint>
#include <ctime>

namespace ketsweep::command {
namespace {

/// `timeout` and some job runners signal the process and then its group: that is one request, not two.
constexpr std::int64_t echo_milliseconds = 100;

std::atomic<bool> interrupted{false};
std::atomic<bool> repeats_ignored{false};
std::atomic<int> first_signal{0};
std::atomic<std::int64_t> first_signal_time{0};

void on_signal(int number) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const std::int64_t now = std::int64_t{clock.tv_sec} * 1000 + clock.tv_nsec / 1'000'000;
  std::int64_t earlier = 0;
  if (first_signal_time.compare_exchange_strong(earlier, now)) {
    first_signal = number;
    interrupted = true;
  } else if (!repeats_ignored && now - earlier > echo_milliseconds) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void survive_failed_writes() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

const std::atomic<bool>& catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return interrupted;
}

void ignore_repeated_interrupts() { repeats_ignored = true; }

int caught_signal() { return first_signal; }

}  // namespace ketsweep::command
