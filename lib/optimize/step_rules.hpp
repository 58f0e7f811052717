#pragma once

#include <array>
#include <memory>
#include <string_view>

#include "ketsweep/options.hpp"
#include "optimize/coordinates.hpp"
#include "optimize/step_rule.hpp"

namespace ketsweep::detail {

/// What a step rule is made from.
struct RuleSettings {
  const CostFunction& cost;
  const Coordinates& coordinates;
  const Options& options;

  [[nodiscard]] std::size_t rows() const { return cost.parametrization().rows().size(); }
  /// The factor on the locally best step along the gradient. The paper finds 1.25 to do best.
  [[nodiscard]] double overshoot() const { return options.overshoot.value_or(1.25); }
};

// Every step rule: its name as a value of solver.step, and the function that makes it. The order is that of Step.
// clang-format off
#define KETSWEEP_STEP_RULES(RULE)        \
  RULE("auto", make_scaled_search)       \
  RULE("fixed", make_search_length)      \
  RULE("greedy", make_search_length)     \
  RULE("overshoot", make_search_length)  \
  RULE("band", make_search_length)       \
  RULE("newton", make_newton_step)       \
  RULE("schedule", make_schedule)        \
  /* end of the list */
// clang-format on

#define KETSWEEP_DECLARE(name, make) std::unique_ptr<StepRule> make(const RuleSettings& settings);
KETSWEEP_STEP_RULES(KETSWEEP_DECLARE)
#undef KETSWEEP_DECLARE

#define KETSWEEP_NAME(name, make) std::string_view(name),
inline constexpr std::array step_rule_names{KETSWEEP_STEP_RULES(KETSWEEP_NAME)};
#undef KETSWEEP_NAME

}  // namespace ketsweep::detail
