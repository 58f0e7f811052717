#include "optimize/convergence.hpp"

#include <array>
#include <cmath>

namespace ketsweep::detail {
namespace {

// A descent has stalled when this many iterations gain less than a share of what remains. One that is only on its way
// back to the best pulse is given up sooner.
constexpr std::size_t stall_window = 20;
constexpr double stall_share = 1e-6;
constexpr double stall_share_in_haste = 1e-4;
constexpr double stall_share_on_trial = 1e-2;
constexpr double clear_gain = 1e-2;
// A target many spin flips away needs more than a small push to show in the gradient.
constexpr std::array<Convergence::Perturbation, 5> perturbations{
    {{false, 0.1}, {false, 1}, {true, 1}, {true, 2}, {true, 4}}};

}  // namespace

void Convergence::record(Advance advance, double remaining) {
  has_moved_ = has_moved_ || (advance == Advance::moved && (!recent_.empty() || restarts_ > 0));
  latest_ = advance;
  recent_.push_back(remaining);
  if (recent_.size() > stall_window + 1) recent_.pop_front();
}

bool Convergence::has_gained() const {
  return !best_ || (!recent_.empty() && recent_.back() < (1 - clear_gain) * *best_);
}

bool Convergence::at_rest() const {
  if (latest_ != Advance::moved) return true;
  const double share = !has_gained() ? stall_share_on_trial : hasty_ ? stall_share_in_haste : stall_share;
  return std::abs(gain_over(stall_window)) < share * (recent_.empty() ? 0 : recent_.back());
}

std::optional<Convergence::Perturbation> Convergence::next_perturbation() const {
  if (hasty_ && has_moved_) return std::nullopt;
  const auto failures = static_cast<std::size_t>(failures_in_a_row());
  return failures < perturbations.size() ? std::optional(perturbations[failures]) : std::nullopt;
}

void Convergence::restart() {
  failures_ = failures_in_a_row();
  best_ending_ = ending();
  if (has_gained()) best_ = recent_.empty() ? 0 : recent_.back();
  recent_.clear();
  latest_ = Advance::moved;
  ++restarts_;
}

}  // namespace ketsweep::detail
