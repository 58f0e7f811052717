#include "core/typed_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>

namespace ketsweep::detail {

std::string lowered(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  return lower;
}

std::string with_plain_minus(std::string text) {
  // The minus sign, the two hyphens, the figure, en and em dashes, and the small and the full-width hyphen-minus.
  constexpr std::array<std::string_view, 8> dashes{"\u2212", "\u2010", "\u2011", "\u2012",
                                                   "\u2013", "\u2014", "\uFE63", "\uFF0D"};
  constexpr std::size_t dash_bytes = 3;
  const std::string_view given = text;
  std::size_t length = 0;
  for (std::size_t at = 0; at < given.size(); ++length) {
    const bool is_dash =
        static_cast<unsigned char>(given[at]) > 127 && std::ranges::count(dashes, given.substr(at, dash_bytes)) > 0;
    text[length] = is_dash ? '-' : given[at];
    at += is_dash ? dash_bytes : 1;
  }
  text.resize(length);
  return text;
}

std::optional<double> take_real(std::string_view& rest) {
  double number = 0;
  const auto [end, status] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
  if (status == std::errc::invalid_argument) return std::nullopt;
  const std::string_view digits(rest.data(), end);
  rest.remove_prefix(digits.size());
  if (status == std::errc{}) return number;
  // from_chars() does not tell which end of the range was passed. A stream gives the nearest number within it.
  std::istringstream stream{std::string(digits)};
  stream.imbue(std::locale::classic());
  stream >> number;
  return std::abs(number) < 1 ? number : number * std::numeric_limits<double>::infinity();
}

}  // namespace ketsweep::detail
