#pragma once

#include <algorithm>
#include <cmath>

#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// The scale that optimisers work on: the logarithm of a fidelity, which may start at 1e-9, and any other value as a
/// share of its range.
///
/// A value with no known best has a stand-in for its error: width·(√(x² + 1) − x)/2, where x is its height above the
/// range in widths. That is the distance from the top far below it, and stays positive above.
class Merit {
 public:
  /// `range` holds the values that any pulse could give.
  Merit(Interval range, bool logarithmic, bool has_best = true)
      : range_(range), logarithmic_(logarithmic), has_best_(has_best) {}

  [[nodiscard]] Interval range() const { return range_; }

  [[nodiscard]] bool logarithmic() const { return logarithmic_; }
  [[nodiscard]] double width() const { return std::max(range_.upper - range_.lower, smallest); }
  [[nodiscard]] bool has_best() const { return has_best_; }
  [[nodiscard]] double error(double value) const {
    return has_best_ ? range_.upper - value : width() * std::exp(-std::asinh(height(value))) / 2;
  }
  /// The inverse of that.
  [[nodiscard]] double value_at(double error) const {
    return range_.upper - (has_best_ ? error : width() * std::sinh(std::log(2 * error / width())));
  }

  /// The merit that remains to be gained.
  [[nodiscard]] double remaining(double value) const {
    return logarithmic_ ? -std::log(std::max(value / range_.upper, smallest)) : error(value) / width();
  }
  /// d merit/d value
  [[nodiscard]] double slope(double value) const {
    if (!has_best_) return remaining(value) / std::hypot(height(value), 1) / width();
    return 1 / (logarithmic_ ? std::max(value, smallest) : width());
  }
  /// The gain in merit when the value gains `gain`.
  [[nodiscard]] double gain(double value, double gain) const {
    return logarithmic_ ? std::log1p(std::max(gain * slope(value), -1 + 1e-16)) : gain * slope(value + gain / 2);
  }

 private:
  static constexpr double smallest = 1e-200;

  [[nodiscard]] double height(double value) const { return (value - range_.upper) / width(); }

  Interval range_;
  bool logarithmic_;
  bool has_best_;
};

}  // namespace ketsweep::detail
