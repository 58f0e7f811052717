#pragma once

#include <vector>

#include "optimize/search_length.hpp"

namespace ketsweep::detail {

/// The maximum of the local quadratic model, within a trust region.
/// See Schirmer and de Fouquieres, "Higher-Order Methods".
class NewtonStep final : public StepRule {
 public:
  struct Settings {
    bool on_merit;
    bool scalar;  ///< the Hessian is replaced by the mean of its diagonal
    bool reuse;   ///< a Hessian serves the next few slices, and the next few sweeps
    double overshoot;
  };

  NewtonStep(const Coordinates& coordinates, std::size_t slices, Settings settings)
      : coordinates_(coordinates), settings_(settings), hessians_(settings.reuse ? slices : 0) {}

  [[nodiscard]] bool on_merit() const override { return settings_.on_merit; }
  [[nodiscard]] bool wants_hessian(std::size_t slice) const override;
  std::vector<double> propose(const LocalModel& local) override;
  void learn(const Trial& trial) override;
  void serialize(Archive& archive) override;
  [[nodiscard]] std::vector<std::string> column_names() const override {
    return {"radius", "scalar_error", "off_diagonal"};
  }
  std::vector<double> finish(const Fields& before, const Fields& after, double value) override;

  /// From now on, steps use the diagonals of the Hessians that are known, and no new one is computed.
  void simplify() { simplified_ = true; }
  /// ‖H − β·1‖/‖H‖ and the same for the diagonal of H, as means over the Hessians of the last sweep.
  [[nodiscard]] double scalar_error() const { return scalar_error_; }
  [[nodiscard]] double off_diagonal() const { return off_diagonal_; }

 private:
  void measure(std::span<const double> hessian);
  const std::vector<double>& hessian_for(const LocalModel& local);

  const Coordinates& coordinates_;
  Settings settings_;
  std::vector<std::vector<double>> hessians_;  ///< per slice, for reuse
  std::vector<double> latest_;
  bool simplified_ = false;
  std::size_t sweep_ = 0;
  double radius_ = 0.25;   ///< in units of Coordinates::scale
  double length_ = 0;      ///< of the last step, in the same units
  double bend_share_ = 0;  ///< its quadratic term over its linear one
  double scalar_error_ = 0;
  double off_diagonal_ = 0;
  int measured_ = 0;
};

/// The paper's proposal: trust-region steps first, steps by the Hessian's diagonal once the rest has faded, and at last
/// the gradient.
class Schedule final : public StepRule {
 public:
  Schedule(const Coordinates& coordinates, std::size_t slices, double newton_overshoot, double overshoot)
      : newton_(coordinates, slices, {true, false, true, newton_overshoot}), search_(coordinates, slices, overshoot) {}

  [[nodiscard]] bool on_merit() const override { return true; }
  [[nodiscard]] bool wants_hessian(std::size_t slice) const override { return newton_.wants_hessian(slice); }
  std::vector<double> propose(const LocalModel& local) override { return current().propose(local); }
  void learn(const Trial& trial) override { current().learn(trial); }
  void serialize(Archive& archive) override { archive(newton_, search_, stage_, sweeps_in_stage_); }
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"stage"}; }
  std::vector<double> finish(const Fields& before, const Fields& after, double value) override;

 private:
  enum class Stage { trust_region, diagonal, gradient };

  StepRule& current() { return stage_ == Stage::gradient ? static_cast<StepRule&>(search_) : newton_; }

  NewtonStep newton_;
  ScaledSearch search_;
  Stage stage_ = Stage::trust_region;
  int sweeps_in_stage_ = -1;  ///< the guess closes no sweep
};

}  // namespace ketsweep::detail
