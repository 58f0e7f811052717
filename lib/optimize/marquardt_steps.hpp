#pragma once

#include <optional>

#include "linalg/normal_equations.hpp"
#include "optimize/cost_function.hpp"

namespace ketsweep::detail {

/// The steps p within the bounds that make ‖r − J·p‖² − 2·s·p + damping·‖p‖² small, for one linearisation. The length
/// of p is measured in typical changes of the fields.
///
/// Parameters that the gradient pushes against a bound stay on it, and the others solve the normal equations. If that
/// takes some of them beyond a bound, they are pinned to it, and the rest make up for what those cannot do.
class MarquardtSteps {
 public:
  struct Step {
    Fields parameters;
    std::vector<double> image;  ///< J·p
    double gain = 0;            ///< that the model foretells
    double longest = 0;         ///< its largest entry
    bool clipped = false;       ///< by the bounds
  };

  /// `equations` have the shape of the Jacobian. All four must outlive this.
  MarquardtSteps(const CostFunction& cost, const Fields& parameters, const Linearization& model,
                 NormalEquations& equations);

  /// The largest entry of the gradient within the bounds, as standstill() takes it.
  [[nodiscard]] double steepest() const;
  /// That of JJᵀ or JᵀJ, whichever is smaller.
  [[nodiscard]] double mean_eigenvalue() const;

  /// Nothing if the damping is lost in rounding.
  std::optional<Step> step(double damping);
  /// The last step, changed so that it makes up for having taken the states to `reached` and not to its image.
  /// Nothing if that change is not small beside the step.
  [[nodiscard]] std::optional<Step> corrected(const Step& step, const std::vector<double>& reached) const;

 private:
  [[nodiscard]] double unit(std::size_t row, std::size_t control) const { return units_[row * count_ + control]; }
  [[nodiscard]] double distance(const Fields& from, const Fields& to) const;

  /// Gives the equations the Jacobian along the face.
  void assemble(double damping);
  /// `from` plus the damped solution of J·p = wanted − had along the face, whatever the other bounds.
  [[nodiscard]] Fields moved(Fields from, const std::vector<double>& wanted, const std::vector<double>& had) const;
  /// The anchor plus s/damping along the face. The slope s of the rest just moves the centre of the damping there.
  [[nodiscard]] Fields down_the_rest(double damping) const;
  /// The step to these parameters, or with `within_bounds` to their projection.
  [[nodiscard]] Step step_to(Fields parameters, bool within_bounds) const;
  /// The best step within all limits, for one that meets those which tie rows.
  [[nodiscard]] Step tied_step(double damping) const;
  /// Adds the bounds that these parameters cross to the face. Returns whether any is new.
  bool pin(const Fields& beyond, double damping);

  const CostFunction& cost_;
  const std::vector<Parametrization::Row>& rows_;
  std::size_t count_;  ///< of the controls
  const Fields& parameters_;
  const Linearization& model_;
  NormalEquations& equations_;
  std::vector<double> ascent_;  ///< Jᵀr + s
  std::vector<double> units_;
  CoupledLimits::Steps ties_;

  // The face: the bounds that `anchor_` touches and that `push_` presses against.
  Fields anchor_;
  std::vector<double> push_;
  std::optional<Parametrization::Face> face_;
  std::vector<double> lengths_;  ///< the unit of each unknown of the equations; empty before they are assembled
  bool is_pinned_ = false;
};

}  // namespace ketsweep::detail
