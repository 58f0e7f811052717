#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/typed_text.hpp"

namespace ketsweep::detail {

/// For a word that is none of `known`: "did you mean ...?" if one is near, and otherwise the whole list.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& known);

/// The text in quotes, cut short if it is long.
std::string excerpt(std::string_view text);

inline bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

/// A to Z in either case, a digit, or _.
inline bool is_word_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

/// Without the spaces and tabs at either end.
std::string_view trimmed(std::string_view text);

/// The finite number that the whole of `text` spells, in any locale and with any minus sign.
std::optional<double> parse_real(std::string_view text);

/// As parse_real(), also with the exponents of Fortran (1.5D-3, 1.5-103) and Mathematica (1.5*^-3).
std::optional<double> parse_saved_real(std::string_view text);

/// The whole number, not negative, that the whole of `text` spells.
std::optional<std::size_t> parse_count(std::string_view text);

}  // namespace ketsweep::detail
