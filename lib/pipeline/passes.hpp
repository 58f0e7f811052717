#pragma once

#include "pipeline/agreement.hpp"
#include "pipeline/outcomes.hpp"

namespace ketsweep::detail {

/// Takes every trajectory of the ensemble through the slices, and remembers which fields the states have come through.
/// The ensemble reports each step that is crossed, on the calling thread. That may throw, which abandons the pass.
class Passes {
 public:
  Passes(EnsembleDynamics& ensemble, Accuracy& accuracy)
      : ensemble_(ensemble), agreement_(ensemble), accuracy_(accuracy) {}

  /// The states are out of date, since the model has changed.
  void forget() { crossed_.clear(); }

  /// What the members share is chosen for this from now on, at the end of each forward pass and of the last one.
  void aim_at(Aim aim);
  /// Chooses it in the middle of a pass, for a look at the value there.
  void agree_now() { agreement_.reach(aim_); }
  [[nodiscard]] const Agreement& agreement() const { return agreement_; }
  /// At the end of the last forward pass of the exact model. They are kept, since a backward pass takes the states
  /// away.
  [[nodiscard]] const std::vector<LikelyRow>& likeliest_rows() const { return likeliest_; }

  /// A forward pass. Returns the value.
  double forward(const Fields& fields);
  /// The same, unless the last pass was a forward one under these fields.
  double cached_forward(const Fields& fields);
  /// A backward pass, which writes ∂value/∂field. Returns an estimate of its largest error of truncation.
  double backward(const Fields& fields, Fields& gradient);

  /// Begins a pass that goes slice by slice. A backward one propagates first, unless that was just done.
  void start(Direction direction, const Fields& fields, bool reversible = false);
  /// As Trajectory::cross.
  void cross(std::span<const Slice> slices, bool both);
  /// As AdjointTrajectory::differentiate, with the means as the result.
  std::span<const double> differentiate(std::span<const Slice> slices);
  /// For a slice that was crossed in some other way.
  void note_crossing(Slice slice);
  /// Ends a forward pass that changed its slices, and returns the value.
  double finish();

  /// Between two iterations, when the last pass was a forward one under `fields`. Reading repeats that pass, at no
  /// looser a tolerance than `loosest`.
  void serialize(Archive& archive, const Fields& fields, double loosest);

 private:
  /// Notes that a pass begins.
  void turn_to(Direction direction);
  /// A whole pass goes in batches of so many steps, which the members cross without waiting for each other.
  [[nodiscard]] std::size_t batch_size() const { return ensemble_.rung().claims().batch; }

  EnsembleDynamics& ensemble_;
  Agreement agreement_;
  Aim aim_;
  Accuracy& accuracy_;
  bool is_forward_ = false;
  Fields crossed_;  ///< in the present pass, if it is a forward one
  double crossed_tolerance_ = 0;
  std::vector<LikelyRow> likeliest_;
};

}  // namespace ketsweep::detail
