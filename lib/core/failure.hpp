#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <complex>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "ketsweep/errors.hpp"

namespace ketsweep::detail {

/// Receives a warning for the user.
using Warn = std::function<void(const std::string&)>;

template <class... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw InvalidInput(fmt::format(format, std::forward<Arguments>(arguments)...));
}

inline void require_finite(std::complex<double> number, std::string_view what) {
  for (const double part : {number.real(), number.imag()})
    if (!std::isfinite(part)) refuse("{} is {}, but must be a finite number", what, part);
}

/// Runs `action`, and lays a refusal that names no setting yet at the door of `key`.
template <class Action>
decltype(auto) under_key(const std::string& key, const Action& action) {
  try {
    return action();
  } catch (const TooLarge&) {
    throw;
  } catch (const InvalidInput& error) {
    if (!error.key().empty()) throw;
    throw InvalidInput(fmt::format("{}: {}", key, error.what()), key);
  }
}

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace ketsweep::detail
