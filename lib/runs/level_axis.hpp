#pragma once

#include <vector>
#include "runs/evaluation.hpp"

namespace ketsweep::detail {

// How far a value on the levels of a model is from that on enough levels.

struct LevelError {
  double measured = 0;  ///< by giving the oscillators more levels
  double bounded = 0;   ///< for those that cannot have more, from what reaches their top levels
  double change = 0;    ///< of the value, on the most levels that were tried
  std::vector<int>
      enough{};  ///< the levels of each site that would bring the measured error down to the aim, or towards it
  std::uint64_t applications = 0;
  double passes = 0;  ///< its work, in propagations of the model

  [[nodiscard]] double total() const { return measured + bounded; }
};

/// `present` is the pulse on this very model. Errors well under `aim` are not looked into any further.
LevelError level_error_of(const Model& model, const Options& options, const Evaluation& present, double aim,
                          Monitor& monitor);

/// The model with these levels, on the same steps.
Model with_more_levels(const Model& model, const std::vector<int>& levels, const Options& options,
                       Task task = Task::value);

}  // namespace ketsweep::detail
