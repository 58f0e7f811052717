#pragma once

#include <deque>
#include <vector>
#include "controls/coupled_limits.hpp"
#include "core/archive.hpp"

namespace ketsweep::detail {

/// A function to minimise on a convex set.
class ConstrainedFunction {
 public:
  using Point = std::vector<double>;
  virtual ~ConstrainedFunction() = default;

  virtual double value(const Point& x) = 0;
  /// Moves x to the nearest point of the set.
  virtual void project(Point& x) const = 0;
  /// Takes out of `change` what points across a bound that x touches and that `descent` pushes against.
  virtual void restrict(const Point& x, const Point& descent, Point& change) const = 0;
  /// Adds to the change of the gradient along a step what comes from the curvature of those bounds.
  virtual void bend(const Point& /*x*/, const Point& /*descent*/, const Point& /*step*/, Point& /*change*/) const {}
  /// Where restrict() leaves out limits that tie variables to one another, and a step to `end` meets one: those limits,
  /// in the units of the scales. Otherwise null.
  [[nodiscard]] virtual const CoupledLimits::Steps* ties_at(const Point& /*end*/) const { return nullptr; }
};

/// Limited-memory BFGS with projection: the quasi-Newton direction on the face of the set that x is held to, and a
/// search along its projection. The search needs only values, which cost a third of a gradient.
/// The two-loop recursion is algorithm 7.4 of Nocedal and Wright, "Numerical Optimization".
class Lbfgs {
 public:
  using Point = ConstrainedFunction::Point;

  /// `scales` are the sizes of typical changes, 0 for a variable that is to stay. No step is longer than `cap` of them.
  Lbfgs(Point scales, double cap);

  /// From x, where the function has `value` and falls fastest along `descent`, to a point whose value is lower by more
  /// than `noise`. Returns false, and leaves x, if there is none on the way.
  bool step(ConstrainedFunction& function, Point& x, double& value, const Point& descent, double noise);

  /// For a function that has changed a little: the curvature still serves, but the last gradient does not.
  void forget_last_point() { last_point_.clear(); }
  void serialize(Archive& archive);

  [[nodiscard]] double last_length() const { return last_length_; }
  [[nodiscard]] int last_trials() const { return last_trials_; }

 private:
  struct Pair {
    Point step;
    Point change;  ///< of the gradient
    void serialize(Archive& archive) { archive(step, change); }
  };

  void remember(const Point& x, const Point& descent);
  [[nodiscard]] Point direction(const ConstrainedFunction& function, const Point& x, const Point& descent) const;
  /// The best step of the quadratic model within all limits. A projection of the plain one would jam against them.
  [[nodiscard]] Point tied_direction(const CoupledLimits::Steps& ties, const Point& x, const Point& descent) const;
  bool search(ConstrainedFunction& function, Point& x, double& value, const Point& descent, double noise);
  /// Replaces x and its value by a point on the way from `from` to the bounds, if one has a far smaller value.
  void scan(ConstrainedFunction& function, const Point& from, double first_value, const Point& descent, Point& x,
            double& value);

  Point scales_;
  double cap_;
  std::size_t capacity_;
  std::deque<Pair> pairs_;
  Point last_point_;
  Point last_descent_;
  double last_length_ = 0;
  int last_trials_ = 0;
};

}  // namespace ketsweep::detail
