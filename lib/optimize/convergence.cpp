#include "optimize/convergence.hpp"

#include <algorithm>
#include <array>

namespace ketsweep::detail {
namespace {

// A descent has stalled when this many iterations gain less than a share of what remains. One that is only on its way
// back to the best pulse is given up sooner.
constexpr std::size_t stall_window = 20;
constexpr double stall_share = 1e-6;
constexpr double stall_share_in_haste = 1e-4;
constexpr double stall_share_on_trial = 1e-2;
constexpr double clear_gain = 1e-2;
// A descent of so many iterations crawls if its second half has left more than this share of what remained.
constexpr std::size_t shortest_crawl = 80;
constexpr double crawl_share = 0.6;
constexpr int most_detours = 4;
constexpr std::size_t patience_growth = 4;
// A detour that ends this near to the best has found the same floor, and no trap.
constexpr double same_floor = 0.05;
// A target many spin flips away needs more than a small push to show in the gradient. The last ones span the bounds,
// as it takes to find a composite pulse.
constexpr std::array<Convergence::Perturbation, 7> perturbations{
    {{false, 0.1}, {false, 1}, {true, 1}, {true, 2}, {true, 4}, {true, 32}, {true, 32}}};

}  // namespace

void Convergence::record(Advance advance, double remaining) {
  has_moved_ = has_moved_ || (advance == Advance::moved && (!recent_.empty() || restarts_ > 0));
  latest_ = advance;
  recent_.push_back(remaining);
  if (goal_) detours_.course.push_back(remaining);
  if (recent_.size() > stall_window + 1) recent_.pop_front();
}

bool Convergence::has_gained() const {
  return !best_ || (!recent_.empty() && recent_.back() < (1 - clear_gain) * *best_);
}

bool Convergence::crawls() const {
  const std::vector<double>& course = detours_.course;
  if (!goal_ || recent_.empty() || course.size() < std::max(shortest_crawl, has_gained() ? detours_.patience : 0))
    return false;
  const double share = course.back() / course[course.size() / 2];
  return share > crawl_share && course.back() * share * share > *goal_;
}

bool Convergence::at_rest() const { return stands() || crawls(); }

bool Convergence::stands() const {
  if (latest_ != Advance::moved) return true;
  const double share = !has_gained() || haste_ == Haste::scan ? stall_share_on_trial
                       : haste_ == Haste::some                ? stall_share_in_haste
                                                              : stall_share;
  return std::abs(gain_over(stall_window)) < share * (recent_.empty() ? 0 : recent_.back());
}

std::optional<Convergence::Perturbation> Convergence::next_perturbation() const {
  if (haste_ != Haste::none && has_moved_) return std::nullopt;
  if (leaves_unfinished()) {
    const bool goes_back = !has_gained() && (detours_.failures + 1 >= most_detours || recent_.empty() ||
                                             (!among_traps_ && recent_.back() < (1 + same_floor) * best_.value_or(0)));
    return goes_back ? Perturbation{false, 0} : Perturbation{true, 1};
  }
  const auto failures = static_cast<std::size_t>(failures_in_a_row());
  return failures < perturbations.size() ? std::optional(perturbations[failures]) : std::nullopt;
}

void Convergence::restart() {
  const bool is_unfinished = leaves_unfinished();
  const bool goes_back = is_unfinished && !next_perturbation().value_or(Perturbation{}).of_guess;
  failures_ = is_unfinished ? 0 : failures_in_a_row();
  detours_.failures = has_gained() ? 0 : detours_.failures + 1;
  detours_.is_under_way = is_unfinished && !goes_back;
  best_ending_ = ending();
  if (has_gained()) best_ = recent_.empty() ? 0 : recent_.back();
  if (goes_back) {
    best_.reset();
    detours_.patience = patience_growth * std::max(detours_.patience, shortest_crawl);
  }
  recent_.clear();
  detours_.course.clear();
  latest_ = Advance::moved;
  ++restarts_;
}

}  // namespace ketsweep::detail
