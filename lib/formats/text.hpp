#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ketsweep::detail {

/// What becomes of a byte that is not UTF-8. In a file of numbers it can stand only in a comment or a title.
enum class StrayBytes { refused, masked };

/// UTF-8 or UTF-16 as UTF-8, with no byte-order mark and with "\n" as its only line end.
std::string decode_text(std::string bytes, const std::string& file, StrayBytes stray = StrayBytes::refused);

std::string read_text(const std::filesystem::path& file);

void append_utf8(std::string& text, char32_t code);

/// Whether the bytes are UTF-8, and none is zero.
bool is_utf8(std::string_view bytes);

/// Refuses a file whose first bytes show that it is no text.
void refuse_if_binary(std::string_view start, const std::string& file);

}  // namespace ketsweep::detail
