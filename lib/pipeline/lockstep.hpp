#pragma once

#include "pipeline/ensemble_dynamics.hpp"

namespace ketsweep::detail {

/// The capability of a Simulator that takes all of its members through a whole pass together, faster than their
/// trajectories would go one by one. Passes that stop on the way still go through those.
class Lockstep {
 public:
  virtual ~Lockstep() = default;

  /// Leaves every trajectory as a forward pass under these fields would.
  virtual void forward(EnsembleDynamics& ensemble, const Fields& fields) = 0;
  /// After that: ∂value/∂field, step after step, as the sum over this rank's members by their shares.
  virtual std::vector<double> backward(EnsembleDynamics& ensemble, const Fields& fields) = 0;
};

}  // namespace ketsweep::detail
