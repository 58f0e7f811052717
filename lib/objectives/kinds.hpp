#pragma once

#include <array>

#include "problem/goal.hpp"

namespace ketsweep::detail {

// Every kind of objective: the function that describes it.
// clang-format off
#define KETSWEEP_OBJECTIVE_KINDS(KIND) \
  KIND(state_kind)                     \
  KIND(observable_kind)                \
  KIND(density_kind)                   \
  KIND(gate_kind)                      \
  KIND(formula_kind)                   \
  KIND(function_kind)                  \
  KIND(power_kind)                     \
  KIND(slew_kind)                      \
  /* end of the list */
// clang-format on

#define KETSWEEP_DECLARE(kind) const ObjectiveKind& kind();
KETSWEEP_OBJECTIVE_KINDS(KETSWEEP_DECLARE)
#undef KETSWEEP_DECLARE

inline auto objective_kinds() {
#define KETSWEEP_ADDRESS(kind) &kind(),  // NOLINT(bugprone-macro-parentheses)
  return std::array{KETSWEEP_OBJECTIVE_KINDS(KETSWEEP_ADDRESS)};
#undef KETSWEEP_ADDRESS
}

/// For `info`.
inline std::string with_phase(const std::string& name, const Goal& goal) {
  return goal.phase() == Phase::free ? name : name + ", fixed phase";
}

}  // namespace ketsweep::detail
