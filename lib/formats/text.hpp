#pragma once

#include <boost/locale/encoding_utf.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace ketsweep::detail {

/// What becomes of a byte that is not UTF-8. In a file of numbers it can stand only in a comment or a title.
enum class StrayBytes { refused, masked };

/// UTF-8 or UTF-16 as UTF-8, with no byte-order mark and with "\n" as its only line end.
std::string decode_text(std::string bytes, const std::string& file, StrayBytes stray = StrayBytes::refused);

std::string read_text(const std::filesystem::path& file);

/// From UTF-8, UTF-16 or UTF-32. Nothing if it is not that.
template <class Unit>
std::optional<std::string> to_utf8(std::basic_string_view<Unit> text) {
  try {
    return boost::locale::conv::utf_to_utf<char>(text.data(), text.data() + text.size(), boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error&) {
    return std::nullopt;
  }
}

}  // namespace ketsweep::detail
