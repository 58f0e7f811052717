#pragma once

#include <cmath>
#include <deque>
#include <optional>
#include <vector>

#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

/// How soon a descent is given up. In haste it never goes back to try again, which serves where a miss is an answer
/// too. A scan only needs a rough figure.
enum class Haste { none, some, scan };

/// Tells when an optimiser has come to rest, and whether to push it off again.
///
/// A point of rest may be a saddle, as a symmetric guess leads to, or a shallow trap. A random perturbation finds the
/// way out of a saddle of any order, without second derivatives (Jin, Ge, Netrapalli, Kakade and Jordan, "How to escape
/// saddle points efficiently", 2017). So the run goes on from perturbations of its best pulse, and then, against traps,
/// of its guess, until several in a row have gained nothing.
///
/// A descent may also crawl along a valley that leads to the target late or never, as when a gate has settled on a
/// global phase that takes longer to make. The run then takes a few detours from its guess. If none does better, it
/// goes back to its best pulse for several times as long.
class Convergence {
 public:
  explicit Convergence(Haste haste = Haste::none) : haste_(haste) {}

  /// Descents that crawl end too from now on, unless they are about to get what remains down to this.
  /// `among_traps` their time on drafts counts too, and a detour that ends nearly as well is no reason to go back.
  void watch_for_crawling(double goal, bool among_traps = false) {
    goal_ = goal;
    among_traps_ = among_traps;
  }

  /// After each iteration, with the merit that remains to be gained.
  void record(Advance advance, double remaining);
  /// After an iteration on a draft, whose figures say nothing about rest.
  void record_draft(Advance advance, double remaining) {
    has_moved_ = has_moved_ || advance == Advance::moved;
    if (among_traps_) detours_.course.push_back(remaining);
  }

  /// Whether the present descent has ended.
  [[nodiscard]] bool at_rest() const;
  /// How the descent that went furthest ended, which is `moved` if it only slowed down.
  [[nodiscard]] Advance ending() const { return has_gained() ? latest_ : best_ending_; }
  /// Whether any iteration has changed the pulse.
  [[nodiscard]] bool has_moved() const { return has_moved_; }

  struct Perturbation {
    bool of_guess;  ///< or of the best pulse
    double size;    ///< in typical changes of a field
  };
  /// At rest: where to go on from. Nothing once all have failed.
  [[nodiscard]] std::optional<Perturbation> next_perturbation() const;
  /// Begins the descent from that perturbation.
  void restart();
  /// The descent goes on with another merit, which cannot be compared with the last.
  void change_merit() {
    recent_.clear();
    detours_.course.clear();
    latest_ = Advance::moved;
  }
  /// The same for another model, on which no earlier descent need have been as good as it seemed.
  void change_model() {
    change_merit();
    best_.reset();
    failures_ = 0;
    detours_.is_under_way = false;
  }
  /// As if there had been no descent yet.
  void forget() {
    Convergence fresh(haste_);
    if (goal_) fresh.watch_for_crawling(*goal_, among_traps_);
    *this = fresh;
  }
  /// What the last so many iterations have taken off the merit that remains. Infinite until there are as many.
  [[nodiscard]] double gain_over(std::size_t iterations) const {
    return recent_.size() > iterations ? recent_[recent_.size() - 1 - iterations] - recent_.back() : HUGE_VAL;
  }
  [[nodiscard]] int restarts() const { return restarts_; }

  void serialize(Archive& archive) {
    archive(recent_, latest_, has_moved_, best_, best_ending_, failures_, restarts_);
    if (failures_ < 0) Archive::mismatch();
  }

  /// The part of its memory that is about crawling.
  struct Detours {
    std::vector<double> course{};  ///< the merit that remained after each iteration of the present descent
    std::size_t patience = 0;      ///< the best descent goes on for at least so many
    int failures = 0;
    bool is_under_way = false;  ///< the best descent was left while it still moved

    void serialize(Archive& archive) { archive(course, patience, failures, is_under_way); }
  };
  Detours& detours() { return detours_; }

 private:
  [[nodiscard]] bool stands() const;
  [[nodiscard]] bool crawls() const;
  /// At rest: whether to take a detour, or to come back from one.
  [[nodiscard]] bool leaves_unfinished() const { return has_gained() ? !stands() : detours_.is_under_way; }
  /// Whether the present descent has got clearly further than any before it.
  [[nodiscard]] bool has_gained() const;
  [[nodiscard]] int failures_in_a_row() const { return has_gained() ? 0 : failures_ + 1; }

  Haste haste_;
  std::optional<double> goal_;
  bool among_traps_ = false;
  Detours detours_;
  std::deque<double> recent_;  ///< the merit that remained after the last iterations of the present descent
  Advance latest_ = Advance::moved;
  bool has_moved_ = false;
  std::optional<double> best_;  ///< the least that remained at the end of an earlier descent
  Advance best_ending_ = Advance::moved;
  int failures_ = 0;
  int restarts_ = 0;
};

}  // namespace ketsweep::detail
