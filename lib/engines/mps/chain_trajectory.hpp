#pragma once

#include <memory>
#include "engines/mps/chain_term.hpp"
#include "pipeline/trajectory.hpp"

namespace ketsweep::detail {

/// What the trajectories of one member work with.
struct ChainParts {
  const Model& model;
  const Chain& chain;
  const ChainObjective& objective;
  const std::shared_ptr<ChainStepper>& stepper;  ///< of the present grade
  double budget;                                 ///< the bytes that each of its histories may take
  bool sweeps;
  std::span<const double> parameters;  ///< of the member
};

/// Cuts cannot be undone, so it keeps its states and its costates on the edges, and makes anew those that a change of
/// the coefficients has made stale. So a sweep needs to tell it nothing about directions.
std::unique_ptr<Trajectory> chain_trajectory(const ChainParts& parts);

}  // namespace ketsweep::detail
