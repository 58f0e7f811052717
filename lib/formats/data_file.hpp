#pragma once

#include <filesystem>
#include <string>
#include "formats/signature.hpp"

namespace ketsweep::detail {

/// A file of numbers in memory.
struct DataFile {
  explicit DataFile(const std::filesystem::path& file);
  DataFile(std::string bytes, std::string file);

  std::string name;
  std::string content;  ///< unpacked, if it is gzip, and decoded, if it is text
  DataKind kind;
};

}  // namespace ketsweep::detail
