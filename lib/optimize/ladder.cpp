#include "optimize/ladder.hpp"

#include <cmath>

#include "core/supervision.hpp"

namespace ketsweep::detail {

namespace {

// A comparison costs about one iteration. It is due when what remains has shrunk by this factor, or after so many.
constexpr double shrinkage = 4;
constexpr int most_iterations_unchecked = 10;
// A rung serves while it is off by less than this share of what remains, and this share of its gains is real.
constexpr double largest_gap = 0.2;
constexpr double least_real_gain = 0.8;
// It has stalled if it gains less than this share of what remains between two comparisons.
constexpr double least_gain = 1e-4;
// Where there may be traps, a descent that slows down is soon judged on the exact model, so that others can be tried.
constexpr double least_gain_among_traps = 0.03;
// Each rung has twice the steps of the one below, and an error of second order or better. So what is left of the error
// on the finer of two is at most a third of their gap.
constexpr double error_per_gap = 1.0 / 3;
// Shares of the best value. Single precision loses an overlap whose square is under the first, and is safe above the
// second.
constexpr double faint = 1e-10;
constexpr double no_longer_faint = 1e-8;

}  // namespace

double Ladder::Comparison::least_value() const { return finer_value - error_per_gap * std::abs(value - finer_value); }

std::vector<std::string> Ladder::column_names() const {
  std::vector<std::string> names = optimizer_->column_names();
  names.emplace_back(column);
  return names;
}

Outcome Ladder::marked(Outcome outcome) const {
  outcome.draft = !is_exact();
  outcome.columns.push_back(is_exact() ? 0 : static_cast<double>(rung_ + 1));
  return outcome;
}

void Ladder::serialize(Archive& archive) {
  archive(rung_, waiting_rung_, last_, remaining_then_, iterations_since_);
  if (archive.reading()) cost_.use_rung(rung_ = std::min(rung_, cost_.drafts()));
  optimizer_->serialize(archive);
}

bool Ladder::is_faint(double value, double limit) const {
  return merit_.logarithmic() && value < limit * merit_.range().upper;
}

double Ladder::move_to(std::size_t rung, const Fields& parameters) {
  cost_.use_rung(rung_ = std::min(rung, cost_.drafts()));
  optimizer_->note_new_model();
  last_.reset();
  iterations_since_ = 0;
  const double value = cost_.cached_value(parameters);
  remaining_then_ = merit_.remaining(value);
  return value;
}

bool Ladder::comparison_is_due(double value) const {
  // The next rung is expected to differ as it did last time.
  if (meets_target(last_ ? value + std::min(last_->least_value() - last_->value, 0.0) : value)) return true;
  return iterations_since_ >= most_iterations_unchecked || shrinkage * merit_.remaining(value) < remaining_then_;
}

double Ladder::gap_of(const Comparison& now) const {
  const double finer = merit_.remaining(now.finer_value);
  return std::abs(merit_.remaining(now.value) - finer) / finer;
}

bool Ladder::still_serves(const Comparison& now) const {
  if (!(gap_of(now) <= largest_gap)) return false;
  if (!last_) return true;
  const double remaining = merit_.remaining(now.value);
  const double finer = merit_.remaining(now.finer_value);
  const double claimed = merit_.remaining(last_->value) - remaining;
  return claimed > (cost_.is_convex() ? least_gain : least_gain_among_traps) * remaining &&
         merit_.remaining(last_->finer_value) - finer >= least_real_gain * claimed;
}

// The exact model costs most, so it is asked only for a pulse that is expected to pass.
double Ladder::confirm(const Fields& parameters) {
  const std::size_t next = rung_ + 1;
  const double value = move_to(cost_.drafts(), parameters);
  return meets_target(value) || next >= cost_.drafts() ? value : move_to(next, parameters);
}

double Ladder::compare(Fields& parameters, double value) {
  const Activity activity(checking_the_pulse);
  while (!is_exact()) {
    cost_.use_rung(rung_ + 1);
    const Comparison now{parameters, value, cost_.value(parameters)};
    if (meets_target(now.least_value())) {
      ++rung_;
      return confirm(parameters);
    }
    if (still_serves(now)) {
      last_ = now;
      remaining_then_ = merit_.remaining(value);
      iterations_since_ = 0;
      cost_.use_rung(rung_);
      return cost_.value(parameters);
    }
    if (last_ && monotone() && now.finer_value < last_->finer_value) parameters = last_->parameters;
    value = move_to(rung_ + 1, parameters);
    // Where one rung was far off, the next may be too. So may the first of another engine.
    if (!meets_target(value) && gap_of(now) < 1 && cost_.refines_last(rung_)) break;
  }
  return value;
}

Outcome Ladder::begin(CostFunction& /*cost*/, const Fields& parameters) {
  Fields unchanged = parameters;
  const double value = compare(unchanged, move_to(0, parameters));
  return marked({value, Advance::moved, first_columns(cost_.parametrization().apply(parameters), value)});
}

Outcome Ladder::iterate(Fields& parameters, double value) {
  Outcome outcome = optimizer_->iterate(parameters, value);
  if (is_exact()) {
    if (waiting_rung_ && outcome.advance == Advance::moved && !is_faint(outcome.value, no_longer_faint) &&
        !meets_target(outcome.value))
      outcome.value = move_to(std::exchange(waiting_rung_, std::nullopt).value_or(0), parameters);
    return marked(std::move(outcome));
  }
  ++iterations_since_;
  if (outcome.advance != Advance::moved) {
    if (is_faint(outcome.value, faint)) waiting_rung_ = rung_;
    outcome.value = move_to(waiting_rung_ ? cost_.drafts() : rung_ + 1, parameters);
    // Only the exact model can say that the pulse is at rest, and it has yet to try.
    if (is_exact()) return iterate(parameters, outcome.value);
  } else if (comparison_is_due(outcome.value)) {
    outcome.value = compare(parameters, outcome.value);
  }
  return marked(std::move(outcome));
}

}  // namespace ketsweep::detail
