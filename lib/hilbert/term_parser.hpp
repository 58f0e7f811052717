#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "ketsweep/spin_operator.hpp"

namespace ketsweep::detail {

/// Reads "0.5 X0 X1 - Z3".
std::vector<SpinOperator::Term> parse_terms(std::string_view text);

/// Reads "XX + 0.6 ZZ". The letters of each word stand on sites 0, 1, ...
std::vector<SpinOperator::Term> parse_pattern(std::string_view text);

/// Reads "2", "-1j", "i" or "(0.5+2i)"; nothing if the text is anything else.
std::optional<Complex> parse_complex(std::string_view text);

}  // namespace ketsweep::detail
