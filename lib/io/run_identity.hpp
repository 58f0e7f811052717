#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace ketsweep::detail {

/// What tells one content of a file from another.
struct FileStamp {
  std::string name{};  ///< as the resolved problem calls it
  std::uint64_t bytes = 0;
  std::uint64_t checksum = 0;

  bool operator==(const FileStamp&) const = default;
};

/// What a run solves.
struct RunIdentity {
  std::string problem{};  ///< ProblemFile::resolved
  std::vector<FileStamp> inputs{};
  std::optional<FileStamp> start{};  ///< of the pulse that replaced the guess
};

/// Why the earlier run cannot go on as the present one, if it cannot. The limits and the target may differ, and the
/// present one need not name the starting pulse again.
std::optional<std::string> change_between(const RunIdentity& earlier, const RunIdentity& present);

/// The stored problem with the levels that a run has come to. It stays the same problem, by its `written_levels`.
std::string resolved_on_levels(const std::string& resolved, const std::vector<int>& levels);

}  // namespace ketsweep::detail
