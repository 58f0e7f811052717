#include "propagation/split_stepper.hpp"

namespace ketsweep::detail {

SplitOperator::Weights SplitStepper::begin_run(std::span<const Slice> slices, const Vector& x, std::size_t vectors) {
  applications_ += vectors * x.size() / size_ * slices.size() * static_cast<std::size_t>(scheme_.stages());
  weights_.clear();
  for (const Slice slice : slices) weights_.push_back(slice.fields);
  return weights_;
}

void SplitStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                             double /*tolerance*/) {
  split_.propagate(begin_run(slices, from, 1), time, scheme_, from, to);
}

void SplitStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  std::vector<std::span<double>> gradient;
  gradient.reserve(slices.size());
  for (std::size_t i = 0; i < slices.size(); ++i) gradient.push_back(rows.subspan(i * width, width - 1));
  split_.differentiate(begin_run(slices, *first.state.from, 2), first.time, scheme_,
                       {*first.state.from, *first.state.to}, {*first.costate.from, *first.costate.to}, first.slope,
                       gradient);
}

}  // namespace ketsweep::detail
