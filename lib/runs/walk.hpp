#pragma once

#include <cmath>
#include <functional>
#include <vector>
#include "problem/model.hpp"

namespace ketsweep::detail {

/// What one model of a walk gives.
struct Figures {
  std::vector<double> numbers;  ///< the value comes first
  // On a graded model, in the value's units.
  double cuts = 0;            ///< the error that the discarded weight suggests
  double enough = 0;          ///< the walk may end at this error, whatever its tolerance
  bool is_exploited = false;  ///< the pulse was optimised on a grade as fine as this, so the walk must go on
  double room = 0;            ///< an error under this leaves no doubt whether the target is met
};
using Measurement = std::function<Figures(const Model&)>;

/// Values on finer and finer steps.
struct StepWalk {
  struct Sample {
    Resolution resolution;
    double value;
  };

  std::vector<Sample> samples;
  double error = 0;          ///< of the last
  bool falls_short = false;  ///< no bond or cut that can be afforded would meet the tolerance

  /// The coarsest that is so near to continuous time, or else the last.
  [[nodiscard]] const Sample& coarsest_within(double distance) const;
  [[nodiscard]] double error_of(const Sample& sample) const {
    return error + std::abs(sample.value - samples.back().value);
  }
};

inline constexpr double margin_on_rest = 2.5;

/// What is left after two changes in a row, from the rest of a geometric series. It falls as those changes did, by at
/// least 2 and at most `promised`. A change that is far smaller than the one before may be chance.
double error_after(double earlier, double later, double promised);

double largest_change(const std::vector<double>& before, const std::vector<double>& after);

}  // namespace ketsweep::detail
