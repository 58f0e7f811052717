#include "optimize/newton_step.hpp"

#include <algorithm>
#include <cmath>

#include "optimize/step_rules.hpp"
#include "optimize/trust_region.hpp"

namespace ketsweep::detail {
namespace {

// With reuse, each sweep renews the Hessian of one slice in this many.
constexpr std::size_t renewal_period = 4;
constexpr double widest_radius = 4;

}  // namespace

bool NewtonStep::wants_hessian(std::size_t slice) const {
  return latest_.empty() || (!simplified_ && (!settings_.reuse || (slice + sweep_) % renewal_period == 0));
}

void NewtonStep::measure(std::span<const double> hessian) {
  const std::size_t size = coordinates_.size();
  double all = 0;
  double diagonal = 0;
  double trace = 0;
  for (const double entry : hessian) all += entry * entry;
  for (std::size_t i = 0; i < size; ++i) {
    diagonal += hessian[i * size + i] * hessian[i * size + i];
    trace += hessian[i * size + i];
  }
  if (all == 0) return;
  const auto average = [&](double& mean, double kept) {
    mean += (std::sqrt(std::max(1 - kept / all, 0.0)) - mean) / measured_;
  };
  ++measured_;
  average(scalar_error_, trace * trace / static_cast<double>(size));
  average(off_diagonal_, diagonal);
}

const std::vector<double>& NewtonStep::hessian_for(const LocalModel& local) {
  if (!local.hessian.empty()) {
    measure(local.hessian);
    latest_.assign(local.hessian.begin(), local.hessian.end());
    if (settings_.reuse) hessians_[local.slice.index] = latest_;
  }
  return settings_.reuse && !hessians_[local.slice.index].empty() ? hessians_[local.slice.index] : latest_;
}

std::vector<double> NewtonStep::propose(const LocalModel& local) {
  const std::size_t size = coordinates_.size();
  std::vector<double> hessian = hessian_for(local);
  double mean = 0;
  for (std::size_t i = 0; i < size; ++i) mean += hessian[i * size + i] / static_cast<double>(size);
  std::vector<double> gradient(size);
  for (std::size_t i = 0; i < size; ++i) {
    gradient[i] = coordinates_.scale(i) * local.gradient[i];
    for (std::size_t j = 0; j < size; ++j) {
      double& entry = hessian[i * size + j];
      if (settings_.scalar || simplified_) entry = i != j ? 0 : settings_.scalar ? mean : entry;
      entry *= coordinates_.scale(i) * coordinates_.scale(j);
    }
  }

  std::vector<double> step = trust_region_step(hessian, gradient, radius_);
  double linear = 0;
  double quadratic = 0;
  length_ = 0;
  for (std::size_t i = 0; i < size; ++i) {
    length_ = std::hypot(length_, step[i]);
    linear += gradient[i] * step[i];
    for (std::size_t j = 0; j < size; ++j) quadratic += step[i] * hessian[i * size + j] * step[j] / 2;
  }
  bend_share_ = linear > 0 ? settings_.overshoot * quadratic / linear : 0;
  for (std::size_t i = 0; i < size; ++i) step[i] *= settings_.overshoot * coordinates_.scale(i);
  return step;
}

void NewtonStep::learn(const Trial& trial) {
  const double modelled = trial.promised * (1 + trial.fraction * bend_share_);
  if (trial.gain < 0.25 * modelled) {
    radius_ = std::max(radius_ / 4, trial.fraction * length_ / 2);
  } else if (trial.gain > 0.75 * modelled && length_ > 0.99 * radius_ && trial.fraction == 1) {
    radius_ = std::min(2 * radius_, widest_radius);
  }
}

void NewtonStep::serialize(Archive& archive) {
  archive.each(hessians_);
  archive(latest_, simplified_, sweep_, radius_, scalar_error_, off_diagonal_);
  const auto fits = [&](const std::vector<double>& h) {
    return h.empty() || h.size() == coordinates_.size() * coordinates_.size();
  };
  if (!fits(latest_) || !std::all_of(hessians_.begin(), hessians_.end(), fits)) Archive::mismatch();
}

std::vector<double> NewtonStep::finish(const Fields& /*before*/, const Fields& /*after*/, double /*value*/) {
  ++sweep_;
  measured_ = 0;
  return {radius_, scalar_error_, off_diagonal_};
}

std::vector<double> Schedule::finish(const Fields& before, const Fields& after, double value) {
  // A Hessian this close to its diagonal, or to a number, gives about the same step.
  constexpr double faded = 0.2;
  // By then the diagonals are out of date.
  constexpr int most_diagonal_sweeps = 2 * renewal_period;
  const auto done = static_cast<double>(stage_);
  current().finish(before, after, value);
  if (++sweeps_in_stage_ == 0) return {done};
  if (stage_ == Stage::trust_region && newton_.off_diagonal() < faded) {
    newton_.simplify();
    stage_ = Stage::diagonal;
    sweeps_in_stage_ = 0;
  }
  if (stage_ == Stage::diagonal && (newton_.scalar_error() < faded || sweeps_in_stage_ == most_diagonal_sweeps))
    stage_ = Stage::gradient;
  return {done};
}

std::unique_ptr<StepRule> make_newton_step(const RuleSettings& settings) {
  const Options& options = settings.options;
  return std::make_unique<NewtonStep>(settings.coordinates, settings.rows(),
                                      NewtonStep::Settings{.on_merit = options.safeguard,
                                                           .scalar = options.hessian == Hessian::scalar,
                                                           .reuse = options.hessian == Hessian::automatic,
                                                           .overshoot = options.overshoot.value_or(1)});
}

std::unique_ptr<StepRule> make_schedule(const RuleSettings& settings) {
  return std::make_unique<Schedule>(settings.coordinates, settings.rows(), settings.options.overshoot.value_or(1),
                                    settings.overshoot());
}

}  // namespace ketsweep::detail
