#pragma once

#include <cstdint>
#include <vector>

#include "core/archive.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/spectral/cluster_bounds.hpp"

namespace ketsweep::detail {

/// The extent of drift + Σ fields[m]·control m, given the extents of the drift and the controls.
Extent extent_at(std::span<const Extent> parts, std::span<const double> fields);

/// H(f) − centre for one slice's fields, with bounds on its spectrum.
class Generator {
 public:
  Generator(std::span<const HermitianOperator> parts, std::vector<Extent> extents, const Space& space,
            Workspace& workspace);

  void set_fields(std::span<const double> fields);

  /// The spectrum of H lies within centre ± radius.
  [[nodiscard]] double centre() const { return centre_; }
  [[nodiscard]] double radius() const { return radius_ + widening_; }
  [[nodiscard]] bool bounds_proven() const { return proven_; }
  /// Takes a larger radius from now on, after a propagation showed that the bounds are wrong.
  void widen(double radius_needed);

  /// The product with H − centre.
  void apply(const Product& product);
  /// The product with one control alone. It leaves no fields set.
  void apply_control(std::size_t control, const Product& product);
  /// sums[m] += Re<left|H_m|right>
  void contract(const Vector& left, const Vector& right, std::span<double> sums);

  void serialize(Archive& archive) { archive(widening_); }

  [[nodiscard]] const std::vector<Extent>& extents() const { return extents_; }
  /// Products so far, one per column. A contraction with all controls counts as one.
  [[nodiscard]] std::uint64_t applications() const { return applications_; }
  [[nodiscard]] std::uint64_t traffic() const { return sum_.traffic(); }

 private:
  OperatorSum sum_;
  std::vector<Extent> extents_;
  std::optional<ClusterBounds> clusters_;
  std::size_t dimension_;
  std::vector<double> weights_;
  double centre_ = 0;
  double radius_ = 0;
  double widening_ = 0;
  bool proven_ = true;
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
