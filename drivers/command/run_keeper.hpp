#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "arguments.hpp"
#include "console.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::command {

std::filesystem::path folder_for(const Arguments& arguments);

/// Keeps a run on disk while it goes on and when it ends.
class RunKeeper {
 public:
  RunKeeper(const Arguments& arguments, const ProblemFile& file, const std::optional<Pulse>& start, Console& console);

  [[nodiscard]] std::string take_checkpoint() { return folder_.take_checkpoint(); }

  void save_if_due(const Result& result) { folder_.save_if_due(result, interval_); }
  /// If the folder fails, says so, puts the pulse somewhere else, and returns false.
  bool save_final(const Result& result);

 private:
  void rescue(const Result& result);

  RunFolder folder_;
  Console& console_;
  std::optional<double> interval_;  ///< if the user chose one
};

}  // namespace ketsweep::command
