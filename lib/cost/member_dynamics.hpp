#pragma once

#include <memory>
#include <vector>

#include <functional>
#include "cost/trajectory.hpp"

namespace ketsweep::detail {

/// One member of the ensemble under way: its propagator, and a trajectory for each term of the objective.
struct MemberDynamics {
  const EnsembleMember* given;
  std::unique_ptr<SlicePropagator> propagator;
  std::vector<Trajectory> trajectories{};
  std::unique_ptr<SecondDerivative> hessian{};
  std::vector<double> weights{};  ///< room for felt()
  std::vector<double> numbers{};  ///< room for its share of a sum over the members

  /// The slice as this member feels it. Valid until the next call.
  Slice felt(Slice slice) {
    given->coefficients_on(slice.fields, weights);
    return {slice.index, weights};
  }

  /// Adds up what `measure` gives for each trajectory.
  template <class Measure>
  [[nodiscard]] double total(const Measure& measure) const {
    double sum = 0;
    for (const Trajectory& trajectory : trajectories) sum += std::invoke(measure, trajectory);
    return sum;
  }
};

}  // namespace ketsweep::detail
