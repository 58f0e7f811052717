// The part of an Expression that works on intervals.
#include <algorithm>
#include <cmath>
#include "controls/expression.hpp"

namespace ketsweep::detail {
namespace {

// In radians, or in powers of e.
constexpr double widest_argument = 2;

Interval hull_of(std::initializer_list<double> numbers) { return {std::min(numbers), std::max(numbers)}; }
double width_of(Interval x) { return x.upper - x.lower; }
double distance_from_zero(Interval x) { return std::max({x.lower, -x.upper, 0.0}); }

Interval times(Interval a, Interval b) {
  return hull_of({a.lower * b.lower, a.lower * b.upper, a.upper * b.lower, a.upper * b.upper});
}

}  // namespace

bool Expression::is_smooth(const Point& first, const Point& second) const {
  bool holds = true;
  // A comparison with nan fails, so a formula that has no value is left for its evaluation to refuse.
  const auto limit = [&](Interval x, double widest) { holds = holds && !(width_of(x) > widest); };
  const auto monotonic = [](Interval x, const auto& f) { return hull_of({f(x.lower), f(x.upper)}); };
  const auto exponential = [&](Interval x) {
    if (x.upper > -40) limit(x, widest_argument + std::max(-x.upper / 2, 0.0));
    return monotonic(x, [](double y) { return std::exp(y); });
  };
  const auto logarithm = [&](Interval x) {
    limit(x, distance_from_zero(x));
    return monotonic(x, [](double y) { return std::log(y); });
  };
  const auto power = [&](Interval x, double exponent) {
    const bool is_polynomial = exponent >= 0 && exponent == std::round(exponent);
    if (!is_polynomial) limit(x, distance_from_zero(x));
    if (std::abs(exponent) > 4) limit(x, 4 * std::max(-x.lower, x.upper) / std::abs(exponent));
    return hull_of({std::pow(x.lower, exponent), std::pow(x.upper, exponent),
                    std::pow(std::clamp(0.0, x.lower, x.upper), exponent)});
  };
  const auto wave = [&](Interval x, double in_middle) {
    limit(x, widest_argument);
    return Interval{std::max(in_middle - width_of(x) / 2, -1.0), std::min(in_middle + width_of(x) / 2, 1.0)};
  };
  std::vector<Interval> bounds;
  const auto bounds_of = [&](const Node& node) -> Interval {
    if (node.operation == Operation::number) return {node.number, node.number};
    if (node.operation == Operation::time) return {first.time, second.time};
    if (node.operation == Operation::variable)
      return hull_of({first.variables[node.left], second.variables[node.left]});
    if (node.operation == Operation::parameter) return {first.parameters[node.left], first.parameters[node.left]};
    const Interval a = bounds[node.left];
    const Interval b = bounds[node.right];
    const double middle = (a.lower + a.upper) / 2;
    switch (node.operation) {
      case Operation::add:
        return {a.lower + b.lower, a.upper + b.upper};
      case Operation::subtract:
        return {a.lower - b.upper, a.upper - b.lower};
      case Operation::multiply:
        return times(a, b);
      case Operation::divide:
        return times(a, power(b, -1));
      case Operation::raise:
        return width_of(b) > 0 ? exponential(times(b, logarithm(a))) : power(a, b.lower);
      case Operation::negate:
        return {-a.upper, -a.lower};
      case Operation::sin:
        return wave(a, std::sin(middle));
      case Operation::cos:
        return wave(a, std::cos(middle));
      case Operation::tan:
        return times(wave(a, std::sin(middle)), power(wave(a, std::cos(middle)), -1));
      case Operation::tanh:
        limit(a, std::max(widest_argument, distance_from_zero(a)));
        return monotonic(a, [](double y) { return std::tanh(y); });
      case Operation::exp:
        return exponential(a);
      case Operation::log:
        return logarithm(a);
      default:
        return power(a, 0.5);
    }
  };
  for (std::size_t i = 0; holds && i < nodes_.size(); ++i) bounds.push_back(bounds_of(nodes_[i]));
  return holds;
}

}  // namespace ketsweep::detail
