#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ketsweep::detail {

enum class DataKind { npy, zip, text };

/// By the first bytes, since an ending may be absent or wrong.
DataKind kind_of(std::string_view start);

/// A file of numbers in memory.
struct DataFile {
  explicit DataFile(const std::filesystem::path& file);
  DataFile(std::string bytes, std::string file);

  std::string name;
  std::string content;  ///< unpacked, if it is gzip, and decoded, if it is text
  DataKind kind;
};

}  // namespace ketsweep::detail
