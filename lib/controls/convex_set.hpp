#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// The points of some variables that keep intervals and discs on affine forms of them. It is quick where each form has
/// only variables that are near to one another.
class ConvexSet {
 public:
  /// offset + Σ weight·variable
  struct Form {
    [[nodiscard]] double along(std::span<const double> x) const;
    [[nodiscard]] double at(std::span<const double> x) const { return offset + along(x); }
    void add(double factor, const Form& other);

    std::vector<std::pair<std::size_t, double>> terms{};
    double offset = 0;
  };
  /// One form within the range; or several, whose vector is no longer than its top.
  struct Limit {
    std::vector<Form> forms;
    Interval range;
  };

  /// A variable that is not free stays as it is in every call.
  explicit ConvexSet(std::vector<bool> is_free) : is_free_(std::move(is_free)) {}
  void add(Limit limit);
  [[nodiscard]] const std::vector<Limit>& limits() const { return limits_; }

  /// How far the point is outside the limit. Negative inside.
  [[nodiscard]] static double excess(const Limit& limit, std::span<const double> x);
  /// The size of the numbers near this point, which tolerances are shares of.
  [[nodiscard]] double scale_at(std::span<const double> x) const;

  /// Moves x to the nearest point of the set, to rounding. Returns false if the set seems to be empty.
  bool project(std::span<double> x) const;

  /// Adds B·step to the product, for a symmetric B such that 1 + B is positive definite.
  using Curvature = std::function<void(std::span<const double> step, std::span<double> product)>;
  /// The step d from x within the set, to seven digits, with the largest ascent·d − d·(1 + B)·d/2. `stiffness` is about
  /// the largest eigenvalue of that matrix.
  [[nodiscard]] std::vector<double> best_step(std::span<const double> x, std::span<const double> ascent,
                                              const Curvature& curvature, double stiffness) const;

 private:
  class Projection;

  std::vector<bool> is_free_;
  std::vector<Limit> limits_;
  std::size_t forms_ = 0;
  std::size_t width_ = 0;        ///< the most by which two variables of one limit are apart
  double narrowest_ = HUGE_VAL;  ///< of the ranges that are more than a point
};

}  // namespace ketsweep::detail
