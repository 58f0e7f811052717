#pragma once

#include <memory>
#include <vector>

#include "optimize/concurrent_updates.hpp"

namespace ketsweep::detail {

/// Sweeps while they gain more per product than L-BFGS would, and then hands over.
class Hybrid final : public Optimizer {
 public:
  Hybrid(CostFunction& cost, std::unique_ptr<Optimizer> sweeps)
      : cost_(cost), merit_(cost.merit()), sweeps_(std::move(sweeps)), set_up_products_(cost.applications()) {}

  Outcome iterate(Fields& parameters, double value) override;
  void note_new_model() override {
    if (concurrent_) concurrent_->note_new_model();
  }
  void serialize(Archive& archive) override;
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"lbfgs"}; }
  std::vector<double> first_columns(const Fields& fields, double value) override;
  [[nodiscard]] bool monotone() const override { return sweeps_->monotone(); }

 private:
  [[nodiscard]] bool sweeps_still_lead(double products) const;

  CostFunction& cost_;
  Merit merit_;
  std::unique_ptr<Optimizer> sweeps_;
  std::uint64_t set_up_products_;
  std::unique_ptr<ConcurrentUpdates> concurrent_;
  double products_per_propagation_ = 0;
  std::vector<double> remaining_;  ///< the merit left to gain, before and after each sweep
};

}  // namespace ketsweep::detail
