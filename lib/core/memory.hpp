#pragma once

#include <filesystem>
#include <string>

namespace ketsweep::detail {

// `root` holds proc and sys. On a system without them the physical memory counts, and there are no control groups.

/// The bytes that the processes of a job can still take together: the least of the machine's free memory, and the room
/// in each control group above this process.
double machine_memory(const std::filesystem::path& root = "/");

/// The bytes that this process can still take: that, or the room under its own resource limits.
double available_memory(const std::filesystem::path& root = "/");

/// How many cores' worth of time the control groups allow, as `docker run --cpus` sets it. Infinite without a quota.
double core_quota(const std::filesystem::path& root = "/");

/// As "1.5 GiB".
std::string format_bytes(double bytes);

}  // namespace ketsweep::detail
