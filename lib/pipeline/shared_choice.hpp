#pragma once

#include <span>
#include <vector>

#include "ketsweep/problem.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// What the members of an ensemble make their common choices for: the least (Σ weights·error^exponent)^(1/exponent).
struct Aim {
  bool operator==(const Aim&) const = default;

  std::vector<double> weights{};
  double exponent = 1;
  bool common_phase = false;  ///< a gate counts only with the one global phase that is best for all members
};

/// What a term leaves free, but has to be the same for all members of an ensemble, such as the corrections of a gate.
/// The term's functionals measure with the choice that was last made.
class SharedChoice {
 public:
  virtual ~SharedChoice() = default;

  /// All that the choice depends on in one member's columns.
  [[nodiscard]] virtual std::vector<double> sample(const Vector& state) const = 0;
  /// From the samples of all members, and the errors that the other terms leave them. Returns the derivative of the
  /// aim's logarithm by that of each member's error. These add up to 1.
  virtual std::vector<double> choose(const Fields& samples, std::span<const double> other_errors, const Aim& aim) = 0;
  /// For the largest size of Σ factors·<target|state>.
  virtual void choose_for_sum(const Fields& samples, std::span<const Complex> factors) = 0;
};

}  // namespace ketsweep::detail
