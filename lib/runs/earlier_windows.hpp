#pragma once

#include <optional>
#include <vector>

#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

// A system that cannot wait may meet its target in some windows of durations, and miss it between them.
//
// Let θ(T) be the least angle to the target, from sin²θ = error/range. A pulse can be made longer by waiting before it,
// which turns the state at no more than a rate v. So θ(T + δ) ≤ θ(T) + v·δ: a miss rules out the durations just below
// it, and with v = 0 all of them.

struct MissedDuration {
  double duration;
  double error;
  double reach;  ///< the error over its fall with the duration; negative if it rises
};

class WindowSearch {
 public:
  /// Measures v, as the spread of the energy in the initial states with the controls as near to 0 as they may be.
  WindowSearch(const Model& model, const Options& options, Monitor& monitor);

  /// The least duration from `shortest` up to `longest` that is still worth a solve, if there is any.
  [[nodiscard]] std::optional<double> next(std::vector<MissedDuration> misses, double shortest, double longest) const;

 private:
  [[nodiscard]] std::optional<double> between(MissedDuration below, MissedDuration above, double spacing) const;
  [[nodiscard]] double angle_of(double error) const;

  double target_;
  double range_ = 1;
  double rate_ = 0;
};

}  // namespace ketsweep::detail
