#include "io/explanation.hpp"

#include <fmt/format.h>

namespace ketsweep::detail {
namespace {

/// How to give a key of [solver].
std::string option_in(Interface caller, const char* key) {
  if (caller == Interface::command) return fmt::format("--set solver.{}=...", key);
  return caller == Interface::cpp ? fmt::format("Options::{}", key) : fmt::format("{}=...", key);
}

const char* resuming_in(Interface caller) {
  if (caller == Interface::command) return "go on with --resume";
  return caller == Interface::cpp ? "go on with Options::resume = result.checkpoint"
                                  : "go on with resume=result.checkpoint";
}

}  // namespace

Explanation explanation_of(Stop stop, Interface caller) {
  const auto change = [&](const char* how, const char* key) {
    return fmt::format("{} with {}, and {}", how, option_in(caller, key), resuming_in(caller));
  };
  const std::string remedies = fmt::format(
      "try a longer time.duration, more time.slices, wider bounds, another guess, or several starts with {}",
      option_in(caller, "starts"));
  switch (stop) {
    case Stop::target:
      return {"target", "the target error was reached", change("for a smaller error, lower it", "target_error")};
    case Stop::stationary:
      return {"stationary", "the gradient within the bounds is zero", remedies};
    case Stop::stalled:
      return {"stalled", "further iterations gain next to nothing", remedies};
    case Stop::max_iterations:
      return {"max_iterations", "solver.max_iterations was reached",
              change("raise it", "max_iterations") + "; if the error falls slowly, try a longer time.duration"};
    case Stop::max_seconds:
      return {"max_seconds", "solver.max_seconds ran out", change("raise it", "max_seconds")};
    case Stop::interrupted:
      return {"interrupted", "the run was interrupted; this is its best pulse", resuming_in(caller)};
    case Stop::callback:
      return {"callback", "the callback asked to stop", resuming_in(caller)};
  }
  return {"unknown", "", ""};
}

}  // namespace ketsweep::detail
