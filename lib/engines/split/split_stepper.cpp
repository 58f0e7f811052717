#include "engines/split/split_stepper.hpp"

namespace ketsweep::detail {

SplitStepper::Product SplitStepper::product_for(Splitting splitting, const Space& space, Workspace& workspace) {
  if (auto* gates = std::get_if<GateLayers>(&splitting.form))
    return Product(std::in_place_type<GateSplitting>, std::move(*gates), space, workspace);
  return Product(std::in_place_type<SplitOperator>, std::get<Layers>(std::move(splitting.form)), space, workspace);
}

SplitStepper::SplitStepper(Splitting splitting, const Space& space, Workspace& workspace, std::vector<Scheme> grades)
    : split_(product_for(std::move(splitting), space, workspace)), size_(space.size()), grades_(std::move(grades)) {}

std::uint64_t SplitStepper::traffic() const {
  return std::visit([](const auto& split) { return split.traffic(); }, split_);
}

SplitOperator::Weights SplitStepper::begin_run(std::span<const Slice> slices, const Vector& x, std::size_t vectors) {
  applications_ += vectors * x.size() / size_ * slices.size() * static_cast<std::size_t>(scheme_.stages());
  weights_.clear();
  for (const Slice slice : slices) weights_.push_back(slice.fields);
  return weights_;
}

void SplitStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                             double /*tolerance*/) {
  std::visit([&](auto& split) { split.propagate(begin_run(slices, from, 1), time, scheme_, from, to); }, split_);
}

void SplitStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  std::vector<std::span<double>> gradient;
  gradient.reserve(slices.size());
  for (std::size_t i = 0; i < slices.size(); ++i) gradient.push_back(rows.subspan(i * width, width - 1));
  const auto cross = [&](auto& split) {
    split.differentiate(begin_run(slices, *first.state.from, 2), first.time, scheme_,
                        {*first.state.from, *first.state.to}, {*first.costate.from, *first.costate.to}, first.slope,
                        gradient);
  };
  std::visit(cross, split_);
}

}  // namespace ketsweep::detail
