#pragma once

#include <string>
#include <string_view>

namespace ketsweep::detail {

/// All of an .npy file before its numbers. `type` is such as "<f8", and `shape` a Python tuple.
std::string npy_preamble(std::string_view type, std::string_view shape);

}  // namespace ketsweep::detail
