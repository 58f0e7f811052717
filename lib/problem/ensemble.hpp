#pragma once

#include <span>
#include <string>
#include <vector>

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

struct Model;

/// A few members in a row that share their kernels, given by their shifts: a run of the model's operators. A member
/// knows nothing of the shifts of other families, which keeps the cost linear in the members.
struct Family {
  std::size_t first = 0;
  std::size_t count = 0;
  bool operator==(const Family&) const = default;
};

/// One member of the ensemble. All members of a family have the same operators, and differ in the numbers on them.
struct EnsembleMember {
  std::string label;
  double weight;
  std::vector<double> scales;  ///< per control
  std::vector<double> shifts;  ///< per shift of its family
  Family family{};

  /// The numbers on the controls and on its family's shifts, for these fields.
  void coefficients_on(std::span<const double> fields, std::vector<double>& weights) const;
  [[nodiscard]] Fields coefficients(const Fields& fields) const;
};

/// The runs of these members that are of one family.
std::vector<std::span<const EnsembleMember>> by_family(std::span<const EnsembleMember> members);

inline constexpr std::size_t most_members = 100'000;

/// Spells out the grids, with weights that sum to 1. Adds the shifts, times `unit`, to the model's operators.
std::vector<EnsembleMember> members_of(const std::vector<Member>& ensemble, double unit, Model& model);

}  // namespace ketsweep::detail
