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

char code_of(std::string_view name, std::vector<std::string>& names) {
  if (name.size() == 1 && spin_letters.find(name.front()) != std::string_view::npos) return name.front();
  const auto place = static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin());
  if (place == most_names)
    refuse("one sum has more than {} different letters; write it as a list of shorter sums", most_names);
  if (place == names.size()) names.emplace_back(name);
  return static_cast<char>(first_code + place);
}

std::string name_of(char code, const std::vector<std::string>& names) {
  const std::size_t number = static_cast<unsigned char>(code);
  return number < first_code ? std::string(1, code) : names.at(number - first_code);
}

}  // namespace ketsweep::detail
