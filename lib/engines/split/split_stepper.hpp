#pragma once

#include "engines/split/splitting.hpp"
#include "kernels/split_levels/gate_splitting.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// A draft: each slice is a product of the exponentials of the Hamiltonian's layers, in single precision. The
/// derivative is that of this very product, so an optimiser sees one consistent function.
class SplitStepper final : public Stepper {
 public:
  SplitStepper(Splitting splitting, const Space& space, Workspace& workspace, std::vector<Scheme> grades);

  void use(std::size_t grade) override { scheme_ = grades_[grade]; }

  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) override;
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override;

  /// A stage on one column counts as one product with the Hamiltonian.
  [[nodiscard]] std::uint64_t applications() const override { return applications_; }
  [[nodiscard]] std::uint64_t traffic() const override;

 private:
  using Product = std::variant<SplitOperator, GateSplitting>;

  static Product product_for(Splitting splitting, const Space& space, Workspace& workspace);
  /// Counts the work on so many vectors like x, and returns the slices' coefficients.
  SplitOperator::Weights begin_run(std::span<const Slice> slices, const Vector& x, std::size_t vectors);

  Product split_;
  std::size_t size_;
  std::vector<Scheme> grades_;
  Scheme scheme_;
  std::vector<std::span<const double>> weights_;
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
