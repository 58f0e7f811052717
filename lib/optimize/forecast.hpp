#pragma once

#include <optional>
#include <span>

namespace ketsweep::detail {

/// How many more iterations it will take to reach the target, where errors[n] belongs to iteration n. It is infinite if
/// the error has stopped falling, and there is none before the fourth iteration.
std::optional<double> iterations_to_target(std::span<const double> errors, double target);

}  // namespace ketsweep::detail
