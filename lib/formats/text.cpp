#include "formats/text.hpp"

#include <algorithm>

#include <boost/endian/conversion.hpp>
#include <cstring>
#include "core/failure.hpp"
#include "formats/bytes.hpp"
#include "formats/signature.hpp"

namespace ketsweep::detail {
namespace {

using namespace std::string_view_literals;

/// A byte-order mark names UTF-16, and all else is taken for UTF-8.
std::string decoded(std::string bytes, const std::string& file) {
  if (const bool is_big = bytes.starts_with("\xFE\xFF"); is_big || bytes.starts_with("\xFF\xFE")) {
    std::u16string units(bytes.size() / 2, 0);
    std::memcpy(units.data(), bytes.data(), 2 * units.size());
    if (is_big) std::ranges::for_each(units, boost::endian::endian_reverse_inplace<char16_t>);
    const std::optional<std::string> text = bytes.size() % 2 == 0 ? to_utf8(std::u16string_view(units)) : std::nullopt;
    if (!text) refuse_binary(file);
    bytes = *text;
  }
  constexpr auto mark = "\xEF\xBB\xBF"sv;
  std::size_t start = 0;
  while (std::string_view(bytes).substr(start).starts_with(mark)) start += mark.size();
  bytes.erase(0, start);
  return bytes;
}

/// Carriage returns before a line feed belong to it; any other is a line end of its own.
void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t at = kept; at < text.size();) {
    if (text[at] != '\r') {
      text[kept++] = text[at++];
      continue;
    }
    const std::size_t end = std::min(text.find_first_not_of('\r', at), text.size());
    if (end == text.size() || text[end] != '\n')
      for (; at < end; ++at) text[kept++] = '\n';
    at = end;
  }
  text.resize(kept);
}

void check_characters(std::string& text, const std::string& file, StrayBytes stray) {
  if (text.find('\0') != std::string::npos) refuse_binary(file);
  const auto line_at = [&](std::size_t at) { return std::count(text.data(), text.data() + at, '\n') + 1; };
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto first = static_cast<unsigned char>(text[at]);
    if (first < ' ' && first != '\n' && first != '\t')
      refuse("{}:{}: holds the control code 0x{:02X}, but must be plain text", file, line_at(at), first);
    if (first < 0x80) continue;
    if (auto end = text.begin() + static_cast<std::ptrdiff_t>(at);
        boost::locale::utf::is_valid_codepoint(boost::locale::utf::utf_traits<char>::decode(end, text.end()))) {
      at = end - text.begin() - 1;
    } else if (stray == StrayBytes::masked) {
      text[at] = '?';
    } else {
      refuse("{}:{}: the byte 0x{:02X} is not UTF-8; save the file as UTF-8", file, line_at(at), first);
    }
  }
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& file, StrayBytes stray) {
  refuse_if_binary(std::string_view(bytes).substr(0, 1 << 16), file);
  std::string text = decoded(std::move(bytes), file);
  unify_line_ends(text);
  check_characters(text, file, stray);
  return text;
}

std::string read_text(const std::filesystem::path& file) { return decode_text(read_bytes(file), file.string()); }

}  // namespace ketsweep::detail
