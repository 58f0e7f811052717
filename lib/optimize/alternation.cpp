#include "optimize/alternation.hpp"

#include <cmath>
#include <numeric>

namespace ketsweep::detail {
namespace {

// A turn lasts at least so many iterations, and its rate is the mean over as many.
constexpr std::size_t turn_window = 5;
// L-BFGS keeps its turn while it lowers the logarithm by this much for the cost of one Gauss-Newton iteration.
constexpr double unbeatable_fall = 1.5;
// Gauss-Newton loses its turn if an iteration lowers the logarithm by less than this, whatever L-BFGS did.
constexpr double least_fall = 0.01;
// Or by less than this share of what L-BFGS is expected to gain for the same cost.
constexpr double rival_share = 0.5;
constexpr double waiting_factor = 4;

}  // namespace

double Alternation::record(double before, double after, double cost) {
  const Merit merit = cost_.merit();
  spent_ += cost;
  falls_.push_back(std::log(std::max(merit.remaining(before), rounding) / std::max(merit.remaining(after), rounding)));
  if (falls_.size() > turn_window) falls_.pop_front();
  return std::accumulate(falls_.begin(), falls_.end(), 0.0) / static_cast<double>(falls_.size());
}

void Alternation::change_turn() {
  if (on_gauss_newton_) next_turn_ = waiting_factor * spent_;
  on_gauss_newton_ = !on_gauss_newton_;
  falls_.clear();
}

Outcome Alternation::iterate(Fields& parameters, double value) {
  const LeastSquares* squares = cost_.least_squares();
  if (on_gauss_newton_ && squares != nullptr) {
    const Outcome outcome = gauss_newton_.iterate(parameters, value);
    const double fall = record(value, outcome.value, squares->relative_cost());
    // The rate of L-BFGS is taken to fall as 1/n, as it does when the error falls as a power of n.
    const double rival = rival_share * rival_gain_ / spent_ * squares->relative_cost();
    const bool has_moved = outcome.advance == Advance::moved;
    if (!has_moved || (falls_.size() == turn_window && fall < std::max(rival, least_fall))) change_turn();
    if (has_moved) return {outcome.value, outcome.advance, {1, outcome.columns[1], outcome.columns[0]}};
  }
  if (on_gauss_newton_) change_turn();
  Outcome outcome = lbfgs_.iterate(parameters, value);
  outcome.columns.push_back(0);
  const double fall = record(value, outcome.value, 1);
  if (squares != nullptr && falls_.size() == turn_window && spent_ >= std::max(next_turn_, squares->relative_cost()) &&
      fall * squares->relative_cost() < unbeatable_fall && fall > least_fall / 10) {
    rival_gain_ = fall * spent_;
    change_turn();
  }
  return outcome;
}

void Alternation::serialize(Archive& archive) {
  archive(lbfgs_, gauss_newton_, on_gauss_newton_, falls_, spent_, next_turn_, rival_gain_);
  if (falls_.size() > turn_window) Archive::mismatch();
}

}  // namespace ketsweep::detail
