#include "formats/text.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "core/failure.hpp"
#include "formats/bytes.hpp"
#include "formats/foreign.hpp"
#include "formats/gzip.hpp"

namespace ketsweep::detail {
namespace {

using namespace std::string_view_literals;

[[noreturn]] void refuse_binary(const std::string& file) {
  refuse("{}: holds binary data, but must be text in UTF-8 or UTF-16", file);
}

std::string from_utf16(std::string_view bytes, std::endian order, const std::string& file) {
  if (bytes.size() % 2 != 0) refuse_binary(file);
  const std::size_t high = order == std::endian::big ? 0 : 1;
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + high]) * 256U + static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (code >= 0xD800 && code < 0xE000) {
      at += 2;
      if (code >= 0xDC00 || at == bytes.size() || (unit(at) & 0xFC00) != 0xDC00) refuse_binary(file);
      code = 0x10000 + ((code - 0xD800) << 10) + (unit(at) - 0xDC00);
    }
    append_utf8(text, code);
  }
  return text;
}

/// Without a mark, UTF-16 shows by the zero half of its first character.
std::string decoded(std::string bytes, const std::string& file) {
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) {
      bytes = from_utf16(bytes, std::endian::little, file);
    } else if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) {
      bytes = from_utf16(bytes, std::endian::big, file);
    }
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

/// The length of the character beyond ASCII that `text` starts with; 0 if that is not UTF-8.
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(text[at]); };
  const auto length = static_cast<std::size_t>(std::countl_one(byte(0)));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = byte(0) & (0x7FU >> length);
  for (std::size_t at = 1; at < length; ++at) {
    if ((byte(at) & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte(at) & 0x3FU);
  }
  constexpr std::array<char32_t, 3> least{0x80, 0x800, 0x10000};
  return code < least[length - 2] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

void check_characters(std::string& text, const std::string& file, StrayBytes stray) {
  if (text.find('\0') != std::string::npos) refuse_binary(file);
  const auto line_at = [&](std::size_t at) { return std::count(text.data(), text.data() + at, '\n') + 1; };
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto first = static_cast<unsigned char>(text[at]);
    if (first < ' ' && first != '\n' && first != '\t')
      refuse("{}:{}: holds the control code 0x{:02X}, but must be plain text", file, line_at(at), first);
    if (first < 0x80) continue;
    if (const std::size_t length = utf8_length(std::string_view(text).substr(at))) {
      at += length - 1;
    } else if (stray == StrayBytes::masked) {
      text[at] = '?';
    } else {
      refuse("{}:{}: the byte 0x{:02X} is not UTF-8; save the file as UTF-8", file, line_at(at), first);
    }
  }
}

}  // namespace

void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<char32_t, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
  const int following = (code >= 0x80 ? 1 : 0) + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  text += static_cast<char>(lead[following] | code >> (6 * following));
  for (int k = following - 1; k >= 0; --k) text += static_cast<char>(0x80 | (code >> (6 * k) & 0x3F));
}

std::string decode_text(std::string bytes, const std::string& file, StrayBytes stray) {
  refuse_if_binary(std::string_view(bytes).substr(0, 1 << 16), file);
  std::string text = decoded(std::move(bytes), file);
  unify_line_ends(text);
  check_characters(text, file, stray);
  return text;
}

std::string read_text(const std::filesystem::path& file) { return decode_text(read_bytes(file), file.string()); }

bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t length = static_cast<unsigned char>(bytes.front()) < 0x80 ? 1 : utf8_length(bytes);
    if (length == 0 || bytes.front() == 0) return false;
    bytes.remove_prefix(length);
  }
  return true;
}

void refuse_if_binary(std::string_view start, const std::string& file) {
  refuse_foreign_binary(start, file);
  if (is_gzip(start)) refuse("{}: is compressed with gzip; unpack it with gunzip", file);
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv))
    refuse("{}: is in UTF-32; save the file as UTF-8", file);
  if (start.find("\0\0\0"sv) != std::string_view::npos) refuse_binary(file);
}

}  // namespace ketsweep::detail
