#pragma once

#include <string>

#include "controls/control_chain.hpp"
#include "controls/parametrization.hpp"
#include "controls/scales.hpp"
#include "kernels/spectral/extent.hpp"
#include "kernels/splitting/scheme.hpp"
#include "ketsweep/options.hpp"
#include "propagation/gauss_legendre.hpp"
#include "relaxation/damped_draft.hpp"

namespace ketsweep::detail {

/// The cheaper models that an optimisation may begin on. With none it is exact throughout.
struct DraftPlan {
  std::vector<Scheme> schemes{};      ///< split-operator products, the coarsest first
  std::optional<double> tolerance{};  ///< where no splitting fits: of the exact stepper
  std::size_t batch = 1;              ///< the slices that a scheme crosses between two looks at the caller's requests
  std::string description{};          ///< for `info`
  std::vector<double> lanczos_tolerances{};  ///< in place of schemes, in a reduced space

  DampingSplit damping{};  ///< under relaxation, around either; or with neither, around dense unitary steps

  /// Those with a Draft of their own.
  [[nodiscard]] std::size_t in_single_precision() const {
    return std::max(schemes.size() + lanczos_tolerances.size(), damping.pieces.size());
  }
  [[nodiscard]] bool conjugates() const {
    return !damping.pieces.empty() && schemes.empty() && lanczos_tolerances.empty();
  }
  [[nodiscard]] std::size_t size() const { return tolerance ? 1 : in_single_precision(); }
};

/// What a gradient under relaxation may hold.
struct DampedPlan {
  std::size_t snapshots = 0;   ///< of each trajectory's state
  bool sweeps = false;         ///< its costate has as many too
  std::size_t most_terms = 0;  ///< of a series
  double fastest_decay = 0;
};

/// How a pipeline is to be built. The planner has made every choice, so nothing here is `automatic`.
struct Plan {
  Path path;
  Propagator propagator;
  Gradient formula;
  std::optional<int> order;        ///< of the formula; from an error estimate if absent
  std::optional<Hessian> hessian;  ///< exact or approximate; absent if no sweep will ask
  NodeLimit nodes;
  double tolerance;           ///< what the final state may be off by
  std::size_t cached_slices;  ///< those of the dense path that keep their eigenbasis
  bool parallel_members;      ///< each member has kernels and work vectors of its own, so they can run side by side
  /// As LeastSquares::relative_cost(); absent if the run takes no Jacobians.
  std::optional<double> gauss_newton_cost;

  std::vector<Extent> extents;  ///< of the model's operators
  Scales scales;
  Parametrization parametrization;
  Fields first_parameters;  ///< empty where a given pulse is only measured
  Fields start;             ///< the pulse to begin from, or to measure
  ControlChain response;
  DraftPlan drafts{};
  Robust robust = Robust::mean;
  DampedPlan damped{};
  bool differences_rows = false;  ///< sweeps take their Hessians from differences of a row's gradient
};

}  // namespace ketsweep::detail
