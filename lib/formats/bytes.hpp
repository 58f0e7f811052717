#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>
#include <string>

namespace ketsweep::detail {

/// All that a file or a pipe holds. Refuses more than `limit` bytes, and binary data other than .npy, .npz or gzip.
std::string read_bytes(const std::filesystem::path& file, std::size_t limit = std::numeric_limits<std::size_t>::max());

}  // namespace ketsweep::detail
