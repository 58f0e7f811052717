#pragma once

#include <memory>
#include <vector>

#include "hilbert/hermitian_operator.hpp"
#include "linalg/kernel.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// Operators of any form as one kernel. Until set() is called it is the first of them.
class OperatorSum final : public Kernel {
 public:
  OperatorSum(std::span<const HermitianOperator> parts, const Space& space, Workspace& workspace);
  OperatorSum(const HermitianOperator& op, const Space& space, Workspace& workspace)
      : OperatorSum(std::span(&op, 1), space, workspace) {}

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;
  [[nodiscard]] std::uint64_t traffic() const override { return kernels_.front()->traffic(); }
  std::optional<Interval> bounds_at(std::span<const double> weights) override {
    return kernels_.size() == 1 ? kernels_.front()->bounds_at(weights) : std::nullopt;
  }

 private:
  std::vector<std::unique_ptr<Kernel>> kernels_;
};

}  // namespace ketsweep::detail
