#include "console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "ketsweep/errors.hpp"

namespace ketsweep::command {
namespace {

constexpr double live_interval = 0.1;
constexpr double shortest_plain_interval = 2;
constexpr double longest_plain_interval = 60;

bool write_to(std::FILE* stream, std::string_view text) {
  return std::fwrite(text.data(), 1, text.size(), stream) == text.size() && std::fflush(stream) == 0;
}

bool can_redraw() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string as_clock(double time) {
  const auto seconds = static_cast<long>(time);
  return fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

std::string forecast(std::optional<double> seconds) {
  if (!seconds) return "";
  return std::isinf(*seconds) ? "  target looks out of reach" : "  target in about " + as_clock(std::ceil(*seconds));
}

std::string describe(const Progress& progress) {
  std::string text = fmt::format("iteration {}  ", progress.iteration);
  if (progress.error) text += fmt::format("{}error {:.3e}  ", progress.draft ? "draft " : "", *progress.error);
  if (!progress.activity.empty()) text += progress.activity + "  ";
  if (progress.slice > 0)
    text += fmt::format("slice {:>{}}/{}  ", progress.slice, std::to_string(progress.slices).size(), progress.slices);
  return text + as_clock(progress.seconds) + forecast(progress.seconds_to_target);
}

}  // namespace

Console::Console() : live_(can_redraw()), next_progress_(live_ ? live_interval : shortest_plain_interval) {}

void Console::show_progress(const Progress& progress) {
  if (muted_ || progress.seconds < next_progress_) return;
  if (live_) {
    // A line that wraps could not be redrawn.
    write_to(stderr, fmt::format("\r{}\033[K", describe(progress).substr(0, terminal_width() - 1)));
    live_line_shown_ = true;
    next_progress_ = progress.seconds + live_interval;
  } else {
    note(describe(progress));
    next_progress_ =
        progress.seconds + std::clamp(progress.seconds / 5, shortest_plain_interval, longest_plain_interval);
  }
}

void Console::warn(const std::string& warning) {
  if (warnings_.insert(warning).second) note("warning: " + warning);
}

void Console::error(std::string_view message) { note(fmt::format("error: {}", message)); }

void Console::note(std::string_view line) {
  if (muted_) return;
  erase_live_line();
  write_to(stderr, fmt::format("{}\n", line));
}

void Console::answer(std::string_view text) {
  if (muted_) return;
  erase_live_line();
  if (!write_to(stdout, text) || !write_to(stdout, "\n"))
    throw OutputFailure("standard output cannot be written: " + std::generic_category().message(errno));
}

void Console::erase_live_line() {
  if (live_line_shown_) write_to(stderr, "\r\033[K");
  live_line_shown_ = false;
}

}  // namespace ketsweep::command
