#include "propagation/generator.hpp"

#include <algorithm>

#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

// Solving a cluster costs about as much as one product on this many amplitudes, and the bounds save a few products.
constexpr double amplitudes_per_cluster = 2048;

}  // namespace

Extent extent_at(std::span<const Extent> parts, std::span<const double> fields) {
  Extent total = parts.front();
  for (std::size_t m = 0; m < fields.size(); ++m) total.add(fields[m], parts[m + 1]);
  return total;
}

Generator::Generator(std::span<const HermitianOperator> parts, std::vector<Extent> extents, const Space& space,
                     Workspace& workspace)
    : sum_(parts, space, workspace),
      extents_(std::move(extents)),
      clusters_(ClusterBounds::of(parts, space, space.reduced_dimension() / amplitudes_per_cluster)),
      dimension_(space.size()) {}

void Generator::set_fields(std::span<const double> fields) {
  if (!weights_.empty() && std::equal(fields.begin(), fields.end(), weights_.begin() + 1)) return;
  weights_.assign(1, 1);
  weights_.insert(weights_.end(), fields.begin(), fields.end());
  Extent extent = extent_at(extents_, fields);
  // The margin covers rounding in the bounds and in H − centre.
  const double margin = 1e-13 * (radius_of(extent.bounds) + std::abs(centre_of(extent.bounds)));
  if (clusters_) extent.bounds = intersection(extent.bounds, clusters_->at(weights_));
  if (const auto own = sum_.bounds_at(weights_)) extent.bounds = intersection(extent.bounds, *own);
  centre_ = centre_of(extent.bounds);
  radius_ = radius_of(extent.bounds) + margin;
  proven_ = extent.proven;
  sum_.set(weights_, -centre_);
}

// A sum, not a factor: bounds that were far too narrow would give a huge one, and apply it to every other field.
void Generator::widen(double radius_needed) { widening_ = std::max(widening_, radius_needed - radius_); }

void Generator::apply(const Product& product) {
  report_work(product.x->size());
  applications_ += product.x->size() / dimension_;
  sum_.apply(product);
}

void Generator::apply_control(std::size_t control, const Product& product) {
  std::vector<double> alone(extents_.size());
  alone[control + 1] = 1;
  sum_.set(alone, 0);
  weights_.clear();
  apply(product);
}

void Generator::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  applications_ += right.size() / dimension_;
  sum_.contract(left, right, sums);
}

}  // namespace ketsweep::detail
