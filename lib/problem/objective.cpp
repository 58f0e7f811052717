#include <utility>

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

}  // namespace ketsweep
