#pragma once

#include "kernels/sparse/weighted_rows.hpp"
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

/// The kernel for stored rows: the user's matrices, and words in a subspace or a sector.
class RowKernel final : public Kernel {
 public:
  explicit RowKernel(std::shared_ptr<const StoredRows> rows) : weighted_(std::move(rows)) {}

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;
  /// Gershgorin's, which in a subspace are far tighter than a sum over the parts.
  std::optional<Interval> bounds_at(std::span<const double> weights) override;

 private:
  WeightedRows<double> weighted_;
  double offset_ = 0;
};

}  // namespace ketsweep::detail
