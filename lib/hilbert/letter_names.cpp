#include "hilbert/letter_names.hpp"

#include <algorithm>
#include <array>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

/// Each built-in letter, and its adjoint.
constexpr std::array<std::array<std::string_view, 2>, 11> built_in_letters{{{"I", "I"},
                                                                            {"X", "X"},
                                                                            {"Y", "Y"},
                                                                            {"Z", "Z"},
                                                                            {"N", "N"},
                                                                            {"P", "M"},
                                                                            {"A", "Ad"},
                                                                            {"Sx", "Sx"},
                                                                            {"Sy", "Sy"},
                                                                            {"Sz", "Sz"},
                                                                            {"Sp", "Sm"}}};

}  // namespace

bool is_letter_name(std::string_view name) {
  return !name.empty() && name.front() >= 'A' && name.front() <= 'Z' &&
         std::all_of(name.begin() + 1, name.end(), [](char c) { return c >= 'a' && c <= 'z'; });
}

bool is_built_in(std::string_view name) {
  return std::ranges::any_of(built_in_letters, [&](const auto& pair) { return name == pair[0] || name == pair[1]; });
}

std::string adjoint_name(std::string_view name) {
  for (const auto& [one, other] : built_in_letters)
    if (name == one || name == other) return std::string(name == one ? other : one);
  return name.ends_with('\'') ? std::string(name.substr(0, name.size() - 1)) : std::string(name) + '\'';
}

}  // namespace ketsweep::detail
