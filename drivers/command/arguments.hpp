#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ketsweep/files.hpp"

namespace ketsweep::command {

enum class Action { print_text, optimize, evaluate, gradcheck, info, report, export_pulse };

struct Arguments {
  Action action = Action::print_text;
  std::string text{};  ///< the help or the version
  std::string problem{};
  std::string folder{};  ///< of the run to report on, or to export from
  std::vector<std::string> overrides{};
  std::optional<std::string> pulse{};
  PulseFormat pulse_format{};
  std::optional<std::string> out{};
  std::optional<std::string> final_file{};
  std::optional<double> save_every{};
  Export request{};
  int threads = 0;
  std::optional<int> ranks{};  ///< that `info` is to predict for
  bool overwrite = false;
  bool resume = false;
  bool no_report = false;
  bool gradient = false;
  bool quiet = false;
  bool json = false;
};

/// Throws InvalidInput for a command line that makes no sense.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace ketsweep::command
