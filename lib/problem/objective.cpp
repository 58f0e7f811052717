#include <algorithm>
#include <utility>

#include "core/failure.hpp"
#include "problem/goal.hpp"

namespace ketsweep {

Objective::Objective(detail::Goal goal)
    : summands_{{1, false, std::make_shared<const detail::Goal>(std::move(goal))}} {}

Objective& Objective::operator+=(const Objective& other) {
  if (this == &other) return *this *= 2;
  summands_.insert(summands_.end(), other.summands_.begin(), other.summands_.end());
  return *this;
}

Objective& Objective::operator*=(double weight) {
  for (Summand& summand : summands_) summand.weight *= weight;
  return *this;
}

Objective operator+(Objective left, const Objective& right) { return std::move(left += right); }
Objective operator-(Objective left, const Objective& right) { return std::move(left += -right); }
Objective operator-(Objective objective) { return std::move(objective *= -1); }
Objective operator*(double weight, Objective objective) { return std::move(objective *= weight); }

Objective throughout(Objective objective) {
  for (Objective::Summand& summand : objective.summands_) summand.running = true;
  return objective;
}

Objective detail::with_argument(const Objective& objective, const Argument& argument) {
  Objective changed;
  for (const auto& [weight, running, given] : objective.summands()) {
    Goal goal = *given;
    if (std::ranges::none_of(goal.kind->keys, [&](const auto& key) { return key.blank.key == argument.key; }))
      refuse("an objective of the kind \"{}\" has no `{}`", goal.kind->name, argument.key);
    std::erase_if(goal.arguments, [&](const Argument& earlier) { return earlier.key == argument.key; });
    goal.arguments.push_back(argument);
    changed += weight * (running ? throughout(Objective(goal)) : Objective(goal));
  }
  return changed;
}

}  // namespace ketsweep
