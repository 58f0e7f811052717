#pragma once

#include <string>
#include <vector>

namespace ketsweep::detail {

/// A range of numbers along one side of a plot, and its labelled ticks.
struct Axis {
  struct Tick {
    double value;
    std::string label;
  };

  /// From 0 at `lower` to 1 at `upper`, and no further.
  [[nodiscard]] double share(double value) const;

  double lower = 0;
  double upper = 1;
  bool logarithmic = false;
  std::vector<Tick> ticks{};
};

/// Exactly this range, with no more labels than fit side by side on a phone.
Axis horizontal_axis(double lower, double upper, bool whole_numbers = false);
/// This range and a margin.
Axis vertical_axis(double lower, double upper);
/// The decades that hold these positive numbers.
Axis logarithmic_axis(double lower, double upper);

/// Exactly this range of positive numbers.
Axis logarithmic_across(double lower, double upper);

}  // namespace ketsweep::detail
