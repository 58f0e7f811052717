#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "ketsweep/spin_operator.hpp"

namespace ketsweep::detail {

// The limits on one text. The last two count what products, powers and h.c. make of it, and not what is typed out.
inline constexpr int most_parentheses = 32;
inline constexpr int highest_power = 64;
inline constexpr std::size_t most_expanded_terms = 1 << 18;
inline constexpr std::size_t most_expanded_letters = 1 << 22;

/// Reads "0.5 X0 X1 - Z3" or "N0 (N0 - 1) / 2 + (Ad0 A1 + h.c.)", and multiplies it out.
SpinOperator parse_terms(std::string_view text);

/// Words without sites. The letters of each stand on the sites 0 to length − 1, and a power stays on its site.
struct PatternWords {
  SpinOperator words;
  std::size_t length;
};
/// Reads "XX + 0.6 ZZ" or "AdA + h.c.".
PatternWords parse_pattern(std::string_view text);

/// Reads "Ad Ad A A" or "N (N - 1)", with every letter on site 0.
SpinOperator parse_one_site(std::string_view text);

/// Reads "2", "-1j", "i" or "(0.5+2i)"; nothing if the text is anything else.
std::optional<Complex> parse_complex(std::string_view text);

/// Each term of the left sum times each of the right one.
std::vector<SpinOperator::Term> products_of(const std::vector<SpinOperator::Term>& left,
                                            const std::vector<SpinOperator::Term>& right);
/// In place.
void take_adjoint(std::vector<SpinOperator::Term>& terms);

}  // namespace ketsweep::detail
