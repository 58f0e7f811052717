#pragma once

#include <span>
#include <vector>

#include "controls/expression.hpp"
#include "kernels/spectral/extent.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// Refuses names and text that make no formula of the term's expectation values.
Expression formula_of(const ObjectiveTerm& term, const Model& model);

/// A term of the kind "formula", apart from how its expectation values are measured.
class FormulaOfMeans {
 public:
  FormulaOfMeans(const ObjectiveTerm& term, const Model& model);

  [[nodiscard]] const std::vector<HermitianOperator>& operators() const { return operators_; }
  [[nodiscard]] Interval range() const { return range_; }

  /// The value with the term's weight. Writes its derivatives by the means. Refuses either if it is not finite.
  double at(std::span<const double> means, std::span<const double> parameters, std::span<double> slopes) const;
  /// Of Σ slopes·operators, the operator that the value follows to first order.
  [[nodiscard]] Extent extent_at(std::span<const double> slopes) const;

 private:
  /// The median of how much it changes across the operators' ranges, to first order, at random points within them.
  [[nodiscard]] double typical_width(std::span<const double> parameters) const;
  double unchecked_at(std::span<const double> means, std::span<const double> parameters,
                      std::span<double> slopes) const;

  std::string key_;
  double weight_;
  Expression formula_;
  std::vector<std::string> names_;
  std::vector<HermitianOperator> operators_;
  std::vector<Extent> extents_;
  Interval range_;
};

}  // namespace ketsweep::detail
