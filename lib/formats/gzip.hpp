#pragma once

#include <string>
#include <string_view>

namespace ketsweep::detail {

inline bool is_gzip(std::string_view start) { return start.starts_with("\x1F\x8B"); }

/// What gunzip would give. Refuses a damaged file, and one that outgrows the memory.
std::string gunzip(std::string_view packed, const std::string& file);

}  // namespace ketsweep::detail
