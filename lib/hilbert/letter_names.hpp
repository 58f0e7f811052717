#pragma once

#include <string>
#include <string_view>

namespace ketsweep::detail {

/// Whether it is one of I X Y Z N P M, which act on the bits of spins as they are.
inline bool is_spin_letter(std::string_view name) {
  return name.size() == 1 && std::string_view("IXYZNPM").find(name.front()) != std::string_view::npos;
}

/// A capital and any lower-case letters.
bool is_letter_name(std::string_view name);
bool is_built_in(std::string_view name);
/// Of a built-in letter, another built-in one. Any other gains or loses a final '.
std::string adjoint_name(std::string_view name);

}  // namespace ketsweep::detail
