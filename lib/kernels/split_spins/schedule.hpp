#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "kernels/split_spins/pass.hpp"

namespace ketsweep::detail::splitting {

/// 1 − i·tangent·Y on one bit: a rotation without its cosine, which takes one multiply-add for each float.
struct Rotation {
  Bits flip;
  float tangent;
  std::vector<Share> x{};  ///< of the measures of X and Y just before it
  std::vector<Share> y{};
};

struct TimedGate {
  std::shared_ptr<const Gate::LayerFactor> exponential;
  std::vector<Share> shares{};  ///< one for each of its changes
};

/// Rotations and gates that all commute.
struct Flips {
  std::vector<Rotation> rotations{};
  std::vector<TimedGate> gates{};
};

/// exp(−i·Σ angle·word), over all DiagonalWords.
struct Diagonal {
  std::vector<double> angles;
  std::vector<std::pair<std::size_t, Share>> shares{};  ///< of the measures of words
};

/// Orders a stream of operations into few passes, and runs them.
///
/// Flips wait until the next diagonal. Then each shape in turn takes all those that lie inside it and are held up by no
/// other. The last shape also takes the diagonal and starts on the next flips, so that two shapes need only one pass
/// for each stage.
class Schedule {
 public:
  /// progress(n) is called when the first n slices are known to be done.
  Schedule(Plan& plan, const Operands& operands, std::function<void(std::size_t)> progress)
      : plan_(plan), pass_(plan, operands), progress_(std::move(progress)) {}

  void add(Flips flips);
  /// With it, the first `slices` have been added in full.
  void add(const Diagonal& diagonal, std::size_t slices);
  /// Runs all that has been added, which includes the first `slices`.
  void catch_up(std::size_t slices);
  /// Runs the rest, and returns the amplitudes to their own ranks.
  void finish();

 private:
  /// Takes the waiting flips that this shape can apply now.
  void take_flips(std::size_t shape);
  void place_flips();
  void place(std::span<const Rotation> rotations);
  void place(TimedGate gate);
  void enter(std::size_t shape);
  void link(std::size_t slot, Share share) { pass_.link(slot, {share.entry, share.factor / squared_norm_}); }
  void run_pass();

  Plan& plan_;
  Pass pass_;
  std::function<void(std::size_t)> progress_;
  std::vector<Flips> waiting_;
  std::size_t shape_ = 0;
  bool is_rising_ = true;
  bool has_diagonal_ = false;
  std::size_t slices_ = 0;   ///< done once the pass has run
  double squared_norm_ = 1;  ///< of the vectors after the steps so far, which grows for want of the cosines
};

}  // namespace ketsweep::detail::splitting
