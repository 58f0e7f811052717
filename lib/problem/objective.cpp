#include <utility>

#include "problem/goal.hpp"

namespace ketsweep {

using detail::PerEdge;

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

Objective state_transfer(State initial, State target, Phase phase) {
  return Objective({detail::StateGoal{std::move(initial), PerEdge<State>{{std::move(target)}}, phase}});
}

Objective state_transfer(State initial, Moving<State> target, Phase phase) {
  return Objective({detail::StateGoal{std::move(initial), PerEdge<State>{{}, std::move(target)}, phase}});
}

Objective observable(State initial, Operator observable) {
  return Objective({detail::ObservableGoal{std::move(initial), PerEdge<Operator>{{std::move(observable)}}}});
}

Objective observable(State initial, Moving<Operator> observable) {
  return Objective({detail::ObservableGoal{std::move(initial), PerEdge<Operator>{{}, std::move(observable)}}});
}

Objective density(Operator initial, Operator observable) {
  return Objective({detail::DensityGoal{std::move(initial), PerEdge<Operator>{{std::move(observable)}}}});
}

Objective density(Operator initial, Moving<Operator> observable) {
  return Objective({detail::DensityGoal{std::move(initial), PerEdge<Operator>{{}, std::move(observable)}}});
}

Objective gate(Gate target, Phase phase) {
  return Objective({detail::GateGoal{PerEdge<Gate>{{std::move(target)}}, phase}});
}

Objective gate(Moving<Gate> target, Phase phase) {
  return Objective({detail::GateGoal{PerEdge<Gate>{{}, std::move(target)}, phase}});
}

Objective gate(Gate target, std::vector<State> subspace, Phase phase) {
  return Objective({detail::GateGoal{PerEdge<Gate>{{std::move(target)}}, phase, std::move(subspace)}});
}

Objective gate(Moving<Gate> target, std::vector<State> subspace, Phase phase) {
  return Objective({detail::GateGoal{PerEdge<Gate>{{}, std::move(target)}, phase, std::move(subspace)}});
}

}  // namespace ketsweep
