#include "formats/spelling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace ketsweep::detail {
namespace {

std::string folded(std::string_view word) {
  std::string plain = lowered(word);
  std::replace(plain.begin(), plain.end(), '-', '_');
  return plain;
}

std::optional<double> parse_plain_real(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const std::optional<double> number = take_real(text);
  return number && text.empty() && std::isfinite(*number) ? number : std::nullopt;
}

/// Levenshtein's distance, blind to letter case and to - against _.
std::size_t edit_distance(std::string_view typed, std::string_view known) {
  const std::string to = folded(known);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : folded(typed)) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 1; k <= to.size(); ++k) {
      const std::size_t replaced = diagonal + (letter == to[k - 1] ? 0 : 1);
      diagonal = row[k];
      row[k] = std::min({replaced, row[k] + 1, row[k - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string_view>& known) {
  const auto nearest = std::min_element(known.begin(), known.end(), [&](auto left, auto right) {
    return edit_distance(word, left) < edit_distance(word, right);
  });
  if (nearest != known.end() && 2 * edit_distance(word, *nearest) <= std::max(word.size(), nearest->size()))
    return fmt::format("did you mean \"{}\"?", *nearest);
  return fmt::format("the choices are: {}", fmt::join(known, ", "));
}

std::string excerpt(std::string_view text) {
  std::size_t shown = std::min<std::size_t>(text.size(), 60);
  while (shown < text.size() && (static_cast<unsigned char>(text[shown]) & 0xC0) == 0x80) ++shown;
  return fmt::format("\"{}{}\"", text.substr(0, shown), shown < text.size() ? "..." : "");
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<double> parse_real(std::string_view text) {
  if (const auto number = parse_plain_real(text)) return number;
  return parse_plain_real(with_plain_minus(std::string(text)));
}

std::optional<double> parse_saved_real(std::string_view text) {
  if (const auto number = parse_plain_real(text)) return number;
  std::string plain = with_plain_minus(std::string(text));
  const std::size_t sign = plain.find_last_of("+-");
  if (const std::size_t power = plain.find("*^"); power != std::string::npos) {
    plain.replace(power, 2, "e");
  } else if (const std::size_t letter = plain.find_first_of("dD"); letter != std::string::npos) {
    plain[letter] = 'e';
  } else if (sign != std::string::npos && plain.find('.') < sign && plain.size() == sign + 4 &&
             plain[sign + 1] != '0' && plain.find_first_of("eE") == std::string::npos) {
    plain.insert(sign, "e");  // Fortran drops the letter to make room for a third digit
  }
  return parse_plain_real(plain);
}

std::optional<std::size_t> parse_count(std::string_view text) {
  std::size_t count = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (status != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return count;
}

}  // namespace ketsweep::detail
