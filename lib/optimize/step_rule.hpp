#pragma once

#include <span>
#include <string>
#include <vector>

#include "controls/slice.hpp"
#include "core/archive.hpp"

namespace ketsweep::detail {

/// What a rule is told about one row of parameters, which without splines is one slice. The derivatives are in the
/// driver's Coordinates.
///
/// S scales every change: it is the shape, or for a spline one over its width. The gradient comes multiplied by √S, and
/// the step is multiplied by √S afterwards, so that a step which follows the gradient still does.
struct LocalModel {
  Slice slice;
  Direction direction;
  std::span<const double> roots;  ///< √S
  std::span<const double> gradient;
  std::span<const double> hessian;  ///< empty, unless the rule asked for it
};

/// What came of a proposal.
struct Trial {
  double fraction;  ///< the share of it that the cap let through
  double promised;  ///< by the gradient alone
  double gain;
  bool clipped;  ///< by a bound
};

/// Turns the derivatives on one slice into a change of its fields.
class StepRule {
 public:
  virtual ~StepRule() = default;

  /// Whether derivatives and gains are to be on the scale of Merit, or those of the value itself.
  [[nodiscard]] virtual bool on_merit() const = 0;
  [[nodiscard]] virtual bool wants_hessian(std::size_t /*slice*/) const { return false; }
  virtual std::vector<double> propose(const LocalModel& local) = 0;
  virtual void learn(const Trial& /*trial*/) {}
  /// What it carries from one sweep to the next.
  virtual void serialize(Archive& /*archive*/) {}

  [[nodiscard]] virtual std::vector<std::string> column_names() const = 0;
  /// Closes a sweep from the fields `before` to those `after`, and returns the rule's columns of the history.
  virtual std::vector<double> finish(const Fields& before, const Fields& after, double value) = 0;
};

/// The factor on a step that would have gained most, by the parabola through what it promised and what it gained.
/// With ξ = 1 − gain/promised that is 1/2ξ; where the parabola has no near maximum it is 2.
inline double best_factor(double promised, double gain) {
  const double xi = 1 - gain / promised;
  return xi > 0.25 ? 1 / (2 * xi) : 2;
}

}  // namespace ketsweep::detail
