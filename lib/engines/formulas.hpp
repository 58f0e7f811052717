#pragma once

#include <memory>
#include "pipeline/engine.hpp"
#include "propagation/gauss_legendre.hpp"
#include "propagation/hessian.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// The formulas for derivatives that the options ask of an exact engine for closed systems.
class Formulas {
 public:
  /// The last two are what `automatic` stands for.
  Formulas(const Request& request, Gradient usual_gradient, Hessian usual_hessian);

  [[nodiscard]] Gradient gradient() const { return gradient_; }
  /// Absent if no sweep will ask for one.
  [[nodiscard]] std::optional<Hessian> hessian() const { return hessian_; }
  /// The sets of columns that they hold at once, if a set has so many amplitudes.
  [[nodiscard]] double work_vectors(double size) const;

  /// These need nothing but the propagator.
  std::unique_ptr<Stepper> stepper(SlicePropagator& propagator, const Load& load, Workspace& workspace) const;
  std::unique_ptr<SecondDerivative> second_derivative(SlicePropagator& propagator, const Load& load,
                                                      Workspace& workspace) const;

 private:
  std::unique_ptr<Derivative> derivative(SlicePropagator& propagator, const Load& load, Workspace& workspace) const;

  const Model& model_;
  Task task_;
  Gradient gradient_;
  std::optional<int> order_;  ///< from an error estimate if absent
  std::optional<Hessian> hessian_;
  bool takes_newton_steps_;
  NodeLimit nodes_;
};

}  // namespace ketsweep::detail
