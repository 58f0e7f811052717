#include "core/memory.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

#include "core/process_limits.hpp"

namespace ketsweep::detail {
namespace {

namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after `label` at the start of a line, or with no label the file's first number.
std::optional<double> number_in(const fs::path& file, std::string_view label = {}) {
  std::ifstream in(file);
  for (std::string line; std::getline(in, line);) {
    double number = 0;
    if (line.starts_with(label) && std::istringstream(line.substr(label.size())) >> number) return number;
  }
  return std::nullopt;
}

/// The least that measure(folder, is version 2) gives for the process's control groups, and all groups above them.
template <class Measure>
double least_in_groups(const fs::path& root, const std::string& controller, const Measure& measure) {
  double least = unlimited;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, path;
       std::getline(groups, id, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
    const bool version_2 = controllers.empty();
    if (!version_2 && ("," + controllers + ",").find("," + controller + ",") == std::string::npos) continue;
    const fs::path mount = root / "sys/fs/cgroup" / (version_2 ? "" : controller);
    for (fs::path group = fs::path(path).relative_path();; group = group.parent_path()) {
      least = std::min(least, measure(mount / group, version_2));
      if (group.empty()) break;
    }
  }
  return least;
}

/// Past memory.high a process is not killed, but slowed so much that it is as good as a limit.
double free_in_group(const fs::path& folder, bool version_2) {
  double used = number_in(folder / (version_2 ? "memory.current" : "memory.usage_in_bytes")).value_or(0);
  for (const std::string reclaimable : {"inactive_file ", "active_file "})
    used -= number_in(folder / "memory.stat", version_2 ? reclaimable : "total_" + reclaimable).value_or(0);
  const auto limit = [&](const char* file) { return number_in(folder / file).value_or(unlimited); };
  return (version_2 ? std::min(limit("memory.max"), limit("memory.high")) : limit("memory.limit_in_bytes")) -
         std::max(used, 0.0);
}

/// The quota is so many microseconds in each period. Without one it is "max" in version 2, and −1 in version 1.
double cores_of_group(const fs::path& folder, bool version_2) {
  double quota = 0;
  double period = 0;
  if (version_2) {
    std::ifstream(folder / "cpu.max") >> quota >> period;
  } else {
    quota = number_in(folder / "cpu.cfs_quota_us").value_or(0);
    period = number_in(folder / "cpu.cfs_period_us").value_or(0);
  }
  return quota > 0 && period > 0 ? quota / period : unlimited;
}

double physical_memory() {
#ifdef _SC_PHYS_PAGES
  if (const auto pages = sysconf(_SC_PHYS_PAGES); pages > 0)
    return static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE));
#endif
  return unlimited;
}

}  // namespace

double machine_memory(const fs::path& root) {
  const double free = 1024 * number_in(root / "proc/meminfo", "MemAvailable:").value_or(physical_memory() / 1024);
  return std::max(std::min(free, least_in_groups(root, "memory", free_in_group)), 0.0);
}

double available_memory(const fs::path& root) { return std::min(machine_memory(root), address_space_left()); }

double core_quota(const fs::path& root) { return least_in_groups(root, "cpu", cores_of_group); }

std::string format_bytes(double bytes) {
  constexpr std::array units{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  std::size_t unit = 0;
  // From 999.5 on, three digits would be written as 1e+03.
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

}  // namespace ketsweep::detail
