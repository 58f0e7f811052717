#include "engines/jumps/jumping_stepper.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "kernels/composite/operator_sum.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

void apply_jump(const HermitianParts& jump, bool adjoint, const Vector& from, Vector& to, const Space& space,
                Workspace& workspace) {
  OperatorSum(jump.imaginary, space, workspace).apply({&from, &to});
  assign(to, {0, adjoint ? -1.0 : 1.0}, to);
  OperatorSum(jump.real, space, workspace).apply({&from, &to, 1, &to, 1});
}

JumpingStepper::Jumps JumpingStepper::jumps_in(Slice step) const {
  return std::ranges::equal_range(record_->jumps, step.index, {}, &JumpRecord::Jump::step);
}

void JumpingStepper::reach(const JumpRecord::Jump& jump, Slice step, double since, const Vector& from, Vector& to,
                           double tolerance) {
  auto before = workspace_.borrow(from.size());
  damped_.propagate(std::array{step}, jump.time - since, from, *before, tolerance);
  apply_jump(*ways_[jump.way], false, *before, to, model_.space, workspace_);
  assign(to, jump.factor, to);
}

void JumpingStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                               double tolerance) {
  const Vector* state = &from;
  for (const Slice step : slices) {
    double since = 0;
    for (const JumpRecord::Jump& jump : jumps_in(step))
      reach(jump, step, std::exchange(since, jump.time), *std::exchange(state, &to), to, tolerance);
    damped_.propagate(std::array{step}, time - since, *std::exchange(state, &to), to, tolerance);
  }
  assign(to, std::exp(record_->growth * time * static_cast<double>(slices.size())), to);
}

void JumpingStepper::go_back(Jumps jumps, double since, Crossing crossing, std::span<double> row) {
  // It holds the state behind the next jump, and then the costate before it.
  auto at_jump = jumps.empty() ? Workspace::Loan() : workspace_.borrow(crossing.costate.from->size());
  if (!jumps.empty()) {
    const JumpRecord::Jump& next = jumps.front();
    reach(next, crossing.slice, since, *crossing.state.from, *at_jump, crossing.tolerance);
    Crossing rest = crossing;
    rest.state.from = &*at_jump;
    go_back(jumps.subspan(1), next.time, rest, row);
    apply_jump(*ways_[next.way], true, *crossing.costate.to, *at_jump, model_.space, workspace_);
    assign(*at_jump, next.factor, *at_jump);
    crossing.costate.from = &*at_jump;
    crossing.time = -next.time;
  }
  crossing.time += since;
  damped_.differentiate(std::array{crossing.slice}, crossing, row);
}

void JumpingStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  Crossing crossing = first;
  assign(*first.costate.to, std::exp(record_->growth * std::abs(first.time)), *first.costate.from);
  crossing.costate.from = first.costate.to;
  go_back(jumps_in(slices.front()), 0, crossing, rows);
}

}  // namespace ketsweep::detail
