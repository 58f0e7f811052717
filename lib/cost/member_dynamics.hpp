#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "cost/slice_update.hpp"
#include "problem/ensemble.hpp"
#include "propagation/draft.hpp"

namespace ketsweep::detail {

/// One member of the ensemble under way: its Hamiltonian, and a trajectory for each term of the objective.
struct MemberDynamics {
  const EnsembleMember& given;
  Generator& generator;
  std::unique_ptr<SlicePropagator> propagator;
  std::unique_ptr<SecondDerivative> hessian{};  ///< only for sweeps
  Draft* draft = nullptr;
  std::vector<Trajectory> trajectories{};
  std::vector<SliceUpdate> updates{};  ///< one for each trajectory

  std::vector<double> sums{};  ///< its part of a mean over the members
  Fields coefficients{};
  std::vector<Slice> slices{};

  /// From the fields on these slices to the coefficients of this member's operators. Valid until the next call.
  std::span<const Slice> coefficients_on(std::span<const Slice> fields) {
    if (coefficients.size() < fields.size()) coefficients.resize(fields.size());
    slices.clear();
    for (std::size_t i = 0; i < fields.size(); ++i) {
      given.coefficients_on(fields[i].fields, coefficients[i]);
      slices.push_back({fields[i].index, coefficients[i]});
    }
    return slices;
  }
  Slice coefficients_on(Slice fields) { return coefficients_on(std::span(&fields, 1)).front(); }

  /// The transpose of that, in place, for rows as Stepper::differentiate writes them.
  void transpose(std::span<double> rows) const {
    const std::size_t controls = given.scales.size();
    for (; !rows.empty(); rows = rows.subspan(controls + 1))
      for (std::size_t m = 0; m < controls; ++m) rows[m] *= given.scales[m];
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
