#pragma once

#include <memory>

#include "linalg/normal_equations.hpp"
#include "optimize/cost_function.hpp"

namespace ketsweep::detail {

/// For an error that is only in part a sum of squares, as beside costs or under relaxation. The squares give the
/// curvature, and the cost function its true gradient, so the steps come to rest where the whole error does.
class SquaresWithRest final : public LeastSquares {
 public:
  SquaresWithRest(CostFunction& cost, std::unique_ptr<LeastSquares> squares)
      : cost_(cost), squares_(std::move(squares)) {}

  const Linearization& linearize(const Fields& parameters) override {
    // The squares come first, since a gradient takes the final states away.
    result_ = squares_->linearize(parameters);
    Fields gradient;
    cost_.gradient(parameters, gradient);
    const std::vector<double> all = joined_rows(gradient);
    result_.rest = times_vector(result_.jacobian, result_.residuals, true);
    for (std::size_t j = 0; j < all.size(); ++j)
      result_.rest[j] = result_.weight > 0 ? all[j] / result_.weight - result_.rest[j] : 0;
    return result_;
  }
  std::vector<double> displacement(const Fields& parameters) override { return squares_->displacement(parameters); }
  [[nodiscard]] double relative_cost() const override { return squares_->relative_cost(); }

 private:
  CostFunction& cost_;
  std::unique_ptr<LeastSquares> squares_;
  Linearization result_;
};

}  // namespace ketsweep::detail
