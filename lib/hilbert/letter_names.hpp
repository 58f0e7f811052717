#pragma once

#include <string>
#include <string_view>
#include <vector>

// The names of letters, and the one-byte codes by which a SpinOperator holds them.
namespace ketsweep::detail {

/// These are their own codes. Any other letter's code is first_code plus its place in a list of names.
inline constexpr std::string_view spin_letters = "IXYZNPM";
inline constexpr std::size_t first_code = 128;
inline constexpr std::size_t most_names = 128;

/// A capital and any lower-case letters.
bool is_letter_name(std::string_view name);
bool is_built_in(std::string_view name);
/// Of a built-in letter, another built-in one. Any other gains or loses a final '.
std::string adjoint_name(std::string_view name);

/// Adds the name to the list if it is new.
char code_of(std::string_view name, std::vector<std::string>& names);
std::string name_of(char code, const std::vector<std::string>& names);

}  // namespace ketsweep::detail
