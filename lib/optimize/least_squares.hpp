#pragma once

#include <vector>

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// The Gauss-Newton model at one pulse. A change p of the parameters gains about
///   weight·(‖r‖² − ‖r − J·p‖²)/2 + weight·s·p,
/// which is exact to first order in p, and to second order where the error is zero. The slope s is that of the part of
/// the error which is no sum of squares.
struct Linearization {
  std::vector<double> residuals;  ///< r: the way from the final states to their targets, in radians
  std::vector<double> jacobian;   ///< J: a column for each parameter, in the order of their rows
  std::vector<double> rest{};     ///< s, for each parameter; empty if the error is just the sum of squares
  double weight = 0;              ///< also what the value changes by for a unit relative error in the states
};

/// The capability of a CostFunction whose error is a sum of squares.
class LeastSquares {
 public:
  virtual ~LeastSquares() = default;

  /// Valid until the next call. Propagates first, unless the last propagation was for these parameters.
  virtual const Linearization& linearize(const Fields& parameters) = 0;
  /// How far these parameters take the final states from those of the last linearisation, in the coordinates of its
  /// residuals. To first order that is J·p. It propagates as linearize() does.
  virtual std::vector<double> displacement(const Fields& parameters) = 0;
  /// The estimated cost of a Gauss-Newton iteration, in iterations of L-BFGS.
  [[nodiscard]] virtual double relative_cost() const = 0;
};

}  // namespace ketsweep::detail
