#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "controls/drives.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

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
  Variation variation;
  std::vector<double> shifts;  ///< per shift of its family
  Family family{};
  std::shared_ptr<const Drives> drives{};  ///< null if there are none
  std::size_t group = 0;                   ///< the member as it is written
  std::optional<std::size_t> draw{};       ///< which sample of that it is

  /// The operators whose numbers change from step to step: the controls and the drives.
  [[nodiscard]] std::size_t driven() const { return variation.scales.size() + (drives ? drives->size() : 0); }
  /// The numbers on those and on its family's shifts, for the fields of one step.
  void coefficients_on(Slice fields, std::vector<double>& weights) const;
  [[nodiscard]] Fields coefficients(const Fields& fields) const;
  /// The chain rule, from derivatives by the first driven() of those numbers to those by the fields.
  void transpose(Slice fields, std::span<const double> by_coefficients, std::span<double> by_fields) const;
};

/// A list of numbers in an [[ensemble]].
struct EnsembleAxis {
  std::string name;
  std::vector<double> values;
};

/// The runs of these members that are of one family.
std::vector<std::span<const EnsembleMember>> by_family(std::span<const EnsembleMember> members);

inline constexpr std::size_t most_members = 100'000;

}  // namespace ketsweep::detail
