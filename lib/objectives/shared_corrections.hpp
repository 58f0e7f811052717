#pragma once

#include <functional>
#include <utility>

#include "objectives/gate_evolution.hpp"
#include "pipeline/shared_choice.hpp"

namespace ketsweep::detail {

/// The one gate of a family that all members of an ensemble are measured against, since a laboratory cannot correct
/// each of them in its own way.
class SharedCorrections final : public SharedChoice {
 public:
  using Reader = std::function<GateEvolution(const Vector& state)>;

  SharedCorrections(GateFamily family, Measure measure, double weight, Reader read)
      : family_(std::move(family)), measure_(measure), weight_(weight), read_(std::move(read)), fit_{family_.target} {}

  [[nodiscard]] std::vector<double> sample(const Vector& state) const override;
  std::vector<double> choose(const Fields& samples, std::span<const double> other_errors, const Aim& aim) override;
  void choose_for_sum(const Fields& samples, std::span<const Complex> factors) override;

  /// Its free moves are those of the gate itself, within the family.
  [[nodiscard]] const GateFit& fit() const { return fit_; }

 private:
  [[nodiscard]] GateEvolution evolution_of(const std::vector<double>& sample) const;
  void adopt(GateFit fit);

  GateFamily family_;
  Measure measure_;
  double weight_;
  Reader read_;
  GateFit fit_;
};

}  // namespace ketsweep::detail
