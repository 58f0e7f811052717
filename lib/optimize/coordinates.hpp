#pragma once

#include <span>
#include <vector>

#include "optimize/cost_function.hpp"

namespace ketsweep::detail {

/// The parameters that a step rule works in: the controls themselves, or orthonormal combinations of them.
class Coordinates {
 public:
  Coordinates(CostFunction& cost, bool orthonormal);

  [[nodiscard]] std::size_t size() const { return scales_.size(); }
  /// A change that is large for one slice, as Scales::field.
  [[nodiscard]] double scale(std::size_t i) const { return scales_[i]; }
  /// About how much a step bends the merit: the variance of its operator, times Δt².
  [[nodiscard]] double bend(std::size_t i) const { return bends_[i]; }

  /// From derivatives by the fields.
  [[nodiscard]] std::vector<double> gradient(std::span<const double> by_fields) const;
  [[nodiscard]] std::vector<double> hessian(std::span<const double> by_fields) const;
  /// To a change of the fields.
  [[nodiscard]] std::vector<double> change(std::span<const double> step) const;

 private:
  struct Share {
    std::size_t control;
    double weight;
  };

  std::size_t controls_;
  std::vector<std::vector<Share>> combinations_;
  std::vector<double> scales_;
  std::vector<double> bends_;
};

}  // namespace ketsweep::detail
