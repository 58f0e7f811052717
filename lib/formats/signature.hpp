#pragma once

#include <string>
#include <string_view>
#include "core/failure.hpp"

namespace ketsweep::detail {

// What a file's first bytes say about it.

enum class DataKind { npy, zip, text };

/// By the first bytes, since an ending may be absent or wrong.
DataKind kind_of(std::string_view start);

/// Refuses a file that is no text. It names MATLAB, HDF5, Octave's binary format and old Excel, and how to convert
/// them.
void refuse_if_binary(std::string_view start, const std::string& file);

inline std::string conversion(const std::string& file, std::string_view format, std::string_view python) {
  return fmt::format("{}: is {}. Convert it in Python: {}", file, format, python);
}

[[noreturn]] inline void refuse_with_conversion(const std::string& file, std::string_view format,
                                                std::string_view python) {
  throw InvalidInput(conversion(file, format, python));
}

[[noreturn]] inline void refuse_spreadsheet(const std::string& file) {
  refuse("{}: is a spreadsheet's workbook or another office file; save the sheet as CSV", file);
}

[[noreturn]] inline void refuse_binary(const std::string& file) {
  refuse("{}: holds binary data, but must be text in UTF-8, or in UTF-16 with a byte-order mark", file);
}

}  // namespace ketsweep::detail
