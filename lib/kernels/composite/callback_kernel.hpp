#pragma once

#include <cstddef>

#include "hilbert/hermitian_operator.hpp"
#include "linalg/kernel.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// A matrix-free operator of the caller's, or a projector, as a share of one part.
class CallbackKernel final : public Kernel {
 public:
  CallbackKernel(HermitianOperator::Own own, std::size_t part, Workspace& workspace)
      : own_(std::move(own)), part_(part), workspace_(workspace) {}

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;

 private:
  void add_product(double factor, const Vector& x, Vector& y) const;

  HermitianOperator::Own own_;
  std::size_t part_;
  Workspace& workspace_;
  double weight_ = 0;
  double offset_ = 0;
};

/// Refuses an operator for which <x|Ay> and <Ax|y> differ on random vectors.
void require_hermitian(const MatrixFree& op, Workspace& workspace);

inline void require_hermitian(const HermitianOperator& op) {
  Workspace workspace;
  for (const auto& own : op.own)
    if (!own.projector) require_hermitian(own.op, workspace);
}

}  // namespace ketsweep::detail
