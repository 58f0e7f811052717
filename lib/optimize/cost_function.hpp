#pragma once

#include <cstdint>
#include <memory>

#include "controls/parametrization.hpp"
#include "controls/scales.hpp"
#include "optimize/least_squares.hpp"
#include "optimize/merit.hpp"
#include "optimize/sweep_cursor.hpp"

namespace ketsweep::detail {

/// The relative error of double precision, below which asking for more accuracy gains nothing.
inline constexpr double rounding = 1e-15;

/// The errors allowed over a whole pass through the pulse.
struct Accuracy {
  double state = 1e-10;       ///< of the states that give the value, and the gain of a step
  double gradient = 1e-10;    ///< of the states that give the gradient
  double truncation = 1e-10;  ///< of a series or a quadrature in the gradient, relative to the size of its terms
};

/// All that an optimiser sees of a problem: a value to maximise, as a function of the parameters.
class CostFunction {
 public:
  virtual ~CostFunction() = default;

  [[nodiscard]] virtual const Parametrization& parametrization() const = 0;
  [[nodiscard]] virtual const Scales& scales() const = 0;
  [[nodiscard]] virtual Merit merit() const = 0;

  /// By a new propagation, at the present accuracy.
  virtual double value(const Fields& parameters) = 0;
  /// The same, from the last propagation if that was for these parameters.
  virtual double cached_value(const Fields& parameters) = 0;
  /// Writes ∂value/∂parameter. Returns an estimate of the largest error that a smaller truncation would reduce.
  virtual double gradient(const Fields& parameters, Fields& gradient) = 0;

  /// For sequential updates. With `linearized` every gain is that of the value's tangent at the last pulse, as in
  /// Krotov's method.
  virtual std::unique_ptr<SweepCursor> sweep_cursor(bool linearized) = 0;
  /// Whether a sweep gains at least as much on the value as its cursor says.
  [[nodiscard]] virtual bool is_convex() const { return true; }
  /// For Gauss-Newton. Null where there are no residuals, or the plan does without them.
  virtual LeastSquares* least_squares() { return nullptr; }
  /// Tr(H_m·H_n)/N for each pair of controls.
  virtual std::vector<std::vector<double>> control_overlaps() = 0;

  /// How many cheaper models there are. They are the lowest rungs of a ladder, the coarsest first.
  [[nodiscard]] virtual std::size_t drafts() const = 0;
  /// All values and gradients are those of this rung from now on. Rung drafts() is the exact model.
  virtual void use_rung(std::size_t rung) = 0;
  /// Whether the rung is only a finer grade of the one before it.
  [[nodiscard]] virtual bool refines_last(std::size_t /*rung*/) const { return true; }

  /// The optimiser sets it, so that no iteration is more exact than its gains need.
  virtual Accuracy& accuracy() = 0;
  /// The loosest that Accuracy::state may be.
  [[nodiscard]] virtual double tolerance() const = 0;
  /// The relative error of the arithmetic. Where it is above `rounding`, accuracy() has no effect.
  [[nodiscard]] virtual double precision() const = 0;
  /// How much the value changes, to first order, for a unit relative error in the states.
  [[nodiscard]] virtual double sensitivity() const = 0;
  /// The work so far, in products of the Hamiltonian with a vector.
  [[nodiscard]] virtual std::uint64_t applications() const = 0;

  [[nodiscard]] const ControlSet& controls() const { return parametrization().controls(); }
  /// Of each parameter, row after row. With f = guess + shape·x, a method on x is the same method on f with its scales
  /// multiplied by the shape.
  [[nodiscard]] std::vector<double> typical_changes() const {
    std::vector<double> changes;
    for (const Parametrization::Row& row : parametrization().rows())
      for (std::size_t m = 0; m < row.freedom.size(); ++m)
        changes.push_back(row.freedom[m] * scales().field(m) / std::sqrt(row.width));
    return changes;
  }

  /// The relative error of the states that give the gradient.
  double state_error() { return accuracy().gradient + precision(); }
  /// The least change of this value that is not rounding. Near its best a value is stationary, and so feels less of it.
  [[nodiscard]] double value_noise(double value) const {
    const Merit scale = merit();
    const double share = std::sqrt(std::clamp(scale.error(value) / scale.width(), 0.0, 1.0));
    return sensitivity() * std::max(rounding, 0.1 * precision() * share);
  }
  /// What that error makes of the gradient on one slice.
  double gradient_noise(std::size_t control) {
    return state_error() * sensitivity() * scales().dt * scales().norm[control];
  }
};

}  // namespace ketsweep::detail
