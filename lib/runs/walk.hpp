#pragma once

#include <functional>
#include <vector>
#include "problem/model.hpp"

namespace ketsweep::detail {

/// What one model of a walk gives.
struct Figures {
  std::vector<double> numbers;  ///< the value comes first
  // On a chain, in the value's units.
  double cuts = 0;            ///< the error that the discarded weight suggests
  double enough = 0;          ///< the walk may end at this error, whatever its tolerance
  bool is_exploited = false;  ///< the pulse was optimised on bonds as large as these, so the walk must go on
};
using Measurement = std::function<Figures(const Model&)>;

/// Values on finer and finer steps.
struct StepWalk {
  struct Sample {
    Resolution resolution;
    double value;
  };

  std::vector<Sample> samples;
  double error = 0;               ///< of the last
  bool is_too_entangled = false;  ///< no bond that can be afforded would meet the tolerance

  /// The coarsest that is so near to continuous time, or else the last.
  [[nodiscard]] const Resolution& coarsest_within(double distance) const;
};

double largest_change(const std::vector<double>& before, const std::vector<double>& after);

}  // namespace ketsweep::detail
