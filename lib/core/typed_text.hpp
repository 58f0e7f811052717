#pragma once

#include <optional>
#include <string>
#include <string_view>

// What every reader of text forgives: letter case, typeset minus signs, and numbers too small for a double.
namespace ketsweep::detail {

/// With A to Z in lower case.
std::string lowered(std::string_view text);

/// With - for the minus sign U+2212, and for each hyphen or dash that typeset text has in its place.
std::string with_plain_minus(std::string text);

/// Takes a number from the front of `rest`, in any locale. One that underflows is zero, and one that overflows is
/// infinite.
std::optional<double> take_real(std::string_view& rest);

}  // namespace ketsweep::detail
