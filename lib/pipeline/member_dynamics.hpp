#pragma once

#include <functional>
#include <memory>

#include "pipeline/trajectory.hpp"
#include "problem/ensemble.hpp"

namespace ketsweep::detail {

/// One member of the ensemble under way: a trajectory for each term of the objective.
struct MemberDynamics {
  const EnsembleMember& given;
  std::vector<std::unique_ptr<Trajectory>> trajectories;
  std::vector<AdjointTrajectory*> adjoints{};  ///< the same, if their engine gives derivatives

  double share = given.weight;  ///< what its derivatives and gains count for
  std::vector<double> sums{};   ///< its part of a mean over the members
  Fields coefficients{};
  std::vector<Slice> slices{};
  std::vector<double> by_coefficients{};

  /// From the fields on these slices to the coefficients of this member's operators. Valid until the next call.
  std::span<const Slice> coefficients_on(std::span<const Slice> fields) {
    if (coefficients.size() < fields.size()) coefficients.resize(fields.size());
    slices.clear();
    for (std::size_t i = 0; i < fields.size(); ++i) {
      given.coefficients_on(fields[i], coefficients[i]);
      slices.push_back({fields[i].index, coefficients[i]});
    }
    return slices;
  }
  Slice coefficients_on(Slice fields) { return coefficients_on(std::span(&fields, 1)).front(); }

  /// Calls work(coefficients, their rows), which adds to those as AdjointTrajectory::differentiate does, and takes that
  /// back to rows of the same kind for the fields.
  template <class Work>
  void differentiate(std::span<const Slice> fields, std::span<double> rows, const Work& work) {
    const std::size_t width = given.driven() + 1;
    const std::size_t narrow = fields.front().fields.size() + 1;
    by_coefficients.assign(fields.size() * width, 0);
    work(coefficients_on(fields), std::span(by_coefficients));
    for (std::size_t i = 0; i < fields.size(); ++i) {
      given.transpose(fields[i], std::span(by_coefficients).subspan(i * width), rows.subspan(i * narrow));
      rows[(i + 1) * narrow - 1] = by_coefficients[(i + 1) * width - 1];
    }
  }

  /// Adds up what `measure` gives for each trajectory.
  template <class Quantity>
  [[nodiscard]] double total(const Quantity& measure) const {
    double sum = 0;
    if constexpr (std::is_invocable_v<Quantity, Trajectory&>) {
      for (const auto& trajectory : trajectories) sum += std::invoke(measure, *trajectory);
    } else {
      for (const AdjointTrajectory* trajectory : adjoints) sum += std::invoke(measure, *trajectory);
    }
    return sum;
  }
};

}  // namespace ketsweep::detail
