#pragma once

#include <algorithm>

namespace ketsweep::detail {

/// What threads have gained over one alone, in seconds.
///
/// A loop ends with its last thread, so on a busy machine each may wait milliseconds for one that has lost its core.
/// Once such waits have used up the gain, the threads rest for many times the loss, and are then tried again.
class ThreadAccount {
 public:
  [[nodiscard]] bool is_resting(double now) const { return now < rests_until_; }

  /// Enters a loop that ran from `start` to `end`, in which its threads together worked for so long.
  void enter(double start, double end, double worked) {
    balance_ = std::min(balance_ + worked - (end - start), most_saved);
    if (balance_ >= 0) return;
    rests_until_ = end + std::min(rest_per_loss * (allowance - balance_), longest_rest);
    balance_ = allowance;
  }

 private:
  /// It pays for starting or waking the threads.
  static constexpr double allowance = 2e-3;
  /// So much rides out a hiccup of a quiet machine, and is soon spent when the machine gets busy.
  static constexpr double most_saved = 0.05;
  static constexpr double rest_per_loss = 30;
  /// A loop that is longer than this has few waits for its work.
  static constexpr double longest_rest = 2;

  double balance_ = allowance;
  double rests_until_ = 0;
};

}  // namespace ketsweep::detail
