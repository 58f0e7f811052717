#pragma once

#include <algorithm>
#include <cmath>

#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// The scale that optimisers work on: the logarithm of a fidelity, which may start at 1e-9, and any other value as a
/// share of its range.
class Merit {
 public:
  /// `range` holds the values that any pulse could give.
  Merit(Interval range, bool logarithmic) : range_(range), logarithmic_(logarithmic) {}

  [[nodiscard]] Interval range() const { return range_; }

  [[nodiscard]] bool logarithmic() const { return logarithmic_; }
  [[nodiscard]] double width() const { return std::max(range_.upper - range_.lower, smallest); }
  [[nodiscard]] double error(double value) const { return range_.upper - value; }

  /// The merit that remains to be gained.
  [[nodiscard]] double remaining(double value) const {
    return logarithmic_ ? -std::log(std::max(value / range_.upper, smallest)) : error(value) / width();
  }
  /// d merit/d value
  [[nodiscard]] double slope(double value) const { return 1 / (logarithmic_ ? std::max(value, smallest) : width()); }
  /// The gain in merit when the value gains `gain`.
  [[nodiscard]] double gain(double value, double gain) const {
    return logarithmic_ ? std::log1p(std::max(gain * slope(value), -1 + 1e-16)) : gain * slope(value);
  }

 private:
  static constexpr double smallest = 1e-200;

  Interval range_;
  bool logarithmic_;
};

}  // namespace ketsweep::detail
