#include "controls/parameters.hpp"

#include <algorithm>

#include "controls/expression.hpp"
#include "core/failure.hpp"

namespace ketsweep::detail {

Parameters::Parameters(const std::map<std::string, double>& given, const std::vector<std::string>& controls) {
  for (const auto& parameter : given) {
    under_key("parameters." + parameter.first, [&] {
      Expression::check_name(parameter.first);
      if (std::ranges::count(controls, parameter.first) > 0) refuse("a control has this name too");
      require_finite(parameter.second, "the number");
    });
    names.push_back(parameter.first);
    values.push_back(parameter.second);
  }
}

std::size_t Parameters::place_of(const std::string& name) const {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    refuse("no parameter is called \"{}\"; [parameters] has {}", name,
           names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", ")));
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace ketsweep::detail
