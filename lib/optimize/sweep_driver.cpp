#include "optimize/sweep_driver.hpp"

#include <algorithm>

#include "optimize/sweep_order.hpp"

namespace ketsweep::detail {
namespace {

constexpr int most_attempts = 3;
// A sweep corrects its own course, so a rough gradient serves.
constexpr double sweep_gradient_error = 1e-2;
// In units of Scales::field.
constexpr double step_cap = 0.5;
// In radians on one slice.
constexpr double runaway_step = 1e5;

}  // namespace

SweepDriver::SweepDriver(CostFunction& cost, Parts parts)
    : cost_(cost),
      controls_(cost.controls()),
      parametrization_(cost.parametrization()),
      cursor_(cost.sweep_cursor(parts.linearized)),
      parts_(std::move(parts)),
      merit_(cost.merit()),
      precision_(cost, sweep_gradient_error),
      gradient_(controls_.size()),
      trial_(gradient_.size()) {}

std::vector<std::string> SweepDriver::column_names() const {
  auto names = parts_.rule->column_names();
  if (parts_.safeguard) names.emplace_back("shortened");
  return names;
}

std::vector<double> SweepDriver::columns(const Fields& before, const Fields& after, double value) {
  auto values = parts_.rule->finish(before, after, value);
  if (parts_.safeguard) values.push_back(tally_.shortened);
  return values;
}

Outcome SweepDriver::iterate(Fields& parameters, double value) {
  const SweepOrder order = sweep_order(parts_.sweep, parameters.size(), parts_.seed, sweeps_++);
  const Fields before = parametrization_.apply(parameters);
  const double reached =
      parts_.safeguard && !cost_.is_convex() ? guarded_sweep(order, parameters, value) : sweep(order, parameters);
  const double gain = reached - value;
  precision_.adapt(gain, precision_.for_gain(gain), tally_.largest_gradient, tally_.truncation_error);
  return {reached, tally_.moved ? Advance::moved : standstill(tally_.steepest),
          columns(before, parametrization_.apply(parameters), reached)};
}

double SweepDriver::sweep(const SweepOrder& order, Fields& parameters) {
  double reached = 0;
  do {
    tally_ = {};
    pass(Direction::backward, order.backward, parameters);
    pass(Direction::forward, order.forward, parameters);
    reached = cursor_->finish();
  } while (!tally_.moved && precision_.tighten());
  return reached;
}

double SweepDriver::guarded_sweep(const SweepOrder& order, Fields& parameters, double value) {
  constexpr int most_sweeps = 12;
  const Fields earlier = parameters;
  for (int count = 0; count < most_sweeps; ++count) {
    const double reached = sweep(order, parameters);
    if (!tally_.moved) return reached;
    trust_ = std::min(trust_ * std::clamp(best_factor(tally_.gain, reached - value), 0.1, 2.0), 1.0);
    if (reached > value) return reached;
    parameters = earlier;
    cost_.value(parameters);
  }
  tally_.moved = false;
  trust_ = 1;
  return value;
}

void SweepDriver::pass(Direction direction, const std::vector<bool>& updates, Fields& parameters) {
  cursor_->start(direction, parameters);
  auto remaining = std::count(updates.begin(), updates.end(), true);
  for (std::size_t visit = 0; visit < parameters.size(); ++visit) {
    const std::size_t r = direction == Direction::forward ? visit : parameters.size() - 1 - visit;
    const std::vector<double>& freedom = parametrization_.rows()[r].freedom;
    if (updates[r]) --remaining;
    if (updates[r] && *std::max_element(freedom.begin(), freedom.end()) > 0) {
      update(direction, r, parameters);
    } else {
      cursor_->skip({r, parameters[r]}, remaining > 0);
    }
  }
}

void SweepDriver::update(Direction direction, std::size_t row, Fields& parameters) {
  std::vector<double>& values = parameters[row];
  if (const CoupledLimits& ties = parametrization_.ties(); !ties.empty())
    narrowed_ = ties.narrowed(parametrization_.bounds(row), row, parameters);
  hessian_.resize(parts_.rule->wants_hessian(row) ? gradient_.size() * gradient_.size() : 0);
  if (!hessian_.empty()) cursor_->hessian({row, values}, hessian_);
  tally_.truncation_error = std::max(tally_.truncation_error, cursor_->differentiate({row, values}, gradient_));
  std::vector<double> free = gradient_;
  bounds(row).restrict(values, parametrization_.rows()[row].freedom, gradient_, free);
  bool significant = false;
  for (std::size_t m = 0; m < free.size(); ++m) {
    const double per_slice = std::abs(free[m]) / parametrization_.rows()[row].width;
    tally_.largest_gradient = std::max(tally_.largest_gradient, per_slice);
    const double signal_to_noise = per_slice > 0 ? per_slice / cost_.gradient_noise(m) : 0;
    significant = significant || signal_to_noise > 1;
    tally_.steepest = std::max(tally_.steepest, signal_to_noise * cost_.state_error());
  }
  const bool may_step = significant || (!parts_.safeguard && !parts_.rule->on_merit());
  if (may_step && search({row, values}, propose(direction, {row, values}), parameters)) {
    tally_.moved = tally_.moved || (significant && values != trial_);
    values = trial_;
  } else {
    cursor_->attempt({row, values});
  }
  cursor_->commit({row, values});
}

double SweepDriver::slope() const {
  return parts_.rule->on_merit() ? merit_.slope(merit_.logarithmic() ? cursor_->current_value() : 0) : 1;
}

std::vector<double> SweepDriver::propose(Direction direction, Slice row) {
  const std::size_t count = gradient_.size();
  const Parametrization::Row& window = parametrization_.rows()[row.index];
  for (double& entry : gradient_) entry *= slope();
  std::vector<double> roots(count);
  std::vector<double> free = gradient_;
  // A rule with no safeguard is left as it stands, and only projected.
  const auto restrict = [&](std::span<double> change) {
    if (parts_.safeguard) bounds(row.index).restrict(row.fields, window.freedom, gradient_, change);
  };
  restrict(free);
  for (std::size_t m = 0; m < count; ++m) free[m] *= roots[m] = std::sqrt(window.freedom[m] / window.width);

  std::vector<double> hessian;
  if (!hessian_.empty()) {
    // (log F)'' = F''/F − (F'/F)²
    const double logarithm = parts_.rule->on_merit() && merit_.logarithmic() ? 1 : 0;
    for (std::size_t i = 0; i < hessian_.size(); ++i)
      hessian_[i] = slope() * hessian_[i] - logarithm * gradient_[i / count] * gradient_[i % count] / window.width;
    hessian = parts_.coordinates->hessian(hessian_);
  }
  std::vector<double> change = parts_.coordinates->change(
      parts_.rule->propose({row, direction, roots, parts_.coordinates->gradient(free), hessian}));
  for (std::size_t m = 0; m < count; ++m) change[m] *= roots[m];
  restrict(change);
  return change;
}

bool SweepDriver::search(Slice row, const std::vector<double>& change, const Fields& parameters) {
  const Parametrization::Row& window = parametrization_.rows()[row.index];
  double size = 0;
  for (std::size_t m = 0; m < change.size(); ++m) {
    if (!std::isfinite(change[m])) throw Runaway();
    const double scale = cost_.scales().field(m);
    if (scale > 0) size = std::max(size, std::abs(change[m]) / scale);
  }
  double fraction = trust_ * (parts_.safeguard && size > step_cap ? step_cap / size : 1);
  const double noise =
      window.width * slope() * cost_.sensitivity() *
      (cost_.accuracy().gradient / static_cast<double>(controls_.rows()) + std::max(rounding, 0.1 * cost_.precision()));
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    for (std::size_t m = 0; m < change.size(); ++m) trial_[m] = row.fields[m] + fraction * change[m];
    bool clipped = bounds(row.index).project(trial_, window.freedom);
    if (const double share = narrowed_ ? parametrization_.ties().share_within(row.index, parameters, trial_) : 1;
        share < 1) {
      for (std::size_t m = 0; m < change.size(); ++m) trial_[m] = std::lerp(row.fields[m], trial_[m], share);
      clipped = true;
    }
    double promised = 0;
    for (std::size_t m = 0; m < change.size(); ++m) {
      promised += gradient_[m] * (trial_[m] - row.fields[m]);
      if (std::abs(trial_[m] - row.fields[m]) * cost_.scales().strength[m] * controls_.dt() > runaway_step)
        throw Runaway();
    }
    if (parts_.safeguard && promised <= noise) break;
    const double on_value = cursor_->attempt({row.index, trial_});
    const double gain =
        parts_.rule->on_merit() ? merit_.gain(merit_.logarithmic() ? cursor_->current_value() : 0, on_value) : on_value;
    if (attempt == 0 && promised > noise) parts_.rule->learn({fraction, promised, gain, clipped});
    if (gain > 0 || !parts_.safeguard) {
      tally_.gain += on_value;
      return true;
    }
    if (attempt == 0) ++tally_.shortened;
    fraction *= std::max(best_factor(promised, gain), 0.1);
  }
  return false;
}

}  // namespace ketsweep::detail
