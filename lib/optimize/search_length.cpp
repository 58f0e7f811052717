#include "optimize/search_length.hpp"

#include <algorithm>
#include <cmath>
#include "optimize/step_rules.hpp"

namespace ketsweep::detail {
namespace {

/// α*/α. A step that a bound cut short says nothing in favour of a longer one.
double towards_best(const Trial& trial, double overshoot) {
  const double factor = overshoot * best_factor(trial.promised, trial.gain);
  return trial.fraction * (trial.clipped ? std::min(factor, 1.0) : factor);
}

/// The paper's limit near a perfect gate, where the Hessian is −Δt²·Tr(H_m²)/N, for the control that bends most.
double estimated_alpha(const CostFunction& cost, const Coordinates& coordinates) {
  double bend = 0;
  for (std::size_t i = 0; i < coordinates.size(); ++i) bend = std::max(bend, coordinates.bend(i));
  double width = 1;
  for (const Parametrization::Row& row : cost.parametrization().rows()) width = std::max(width, row.width);
  return bend > 0 ? 1 / (bend * width * cost.merit().width()) : 1;
}

}  // namespace

std::vector<double> SearchLength::propose(const LocalModel& local) {
  std::vector<double> step(local.gradient.begin(), local.gradient.end());
  for (double& entry : step) entry *= alpha_;
  return step;
}

void SearchLength::learn(const Trial& trial) {
  if (kind_ == Step::greedy) alpha_ *= towards_best(trial, 1);
  if (kind_ == Step::overshoot) alpha_ *= towards_best(trial, overshoot_);
  if (kind_ != Step::band) return;
  // The band is from 2/3 to 4/3 of α*. The paper prints the two factors the other way round, which drives α away.
  const double share_of_best = 1 / towards_best(trial, 1);
  alpha_ *= share_of_best < 2.0 / 3 ? 1.01 : share_of_best > 4.0 / 3 ? 0.99 : 1;
}

std::vector<double> ScaledSearch::propose(const LocalModel& local) {
  slice_ = local.slice.index;
  // The slice before and the last visit to this one both say something about the length that suits it.
  if (lengths_[slice_] > 0) length_ = std::sqrt(length_) * std::sqrt(lengths_[slice_]);
  std::vector<double> step(local.gradient.size());
  for (std::size_t i = 0; i < step.size(); ++i) step[i] = length_ * local.gradient[i] / coordinates_.bend(i);
  return step;
}

void ScaledSearch::learn(const Trial& trial) {
  lengths_[slice_] = length_ *= std::max(towards_best(trial, overshoot_), 0.1 * trial.fraction);
}

std::unique_ptr<StepRule> make_search_length(const RuleSettings& settings) {
  const double alpha = settings.options.alpha.value_or(estimated_alpha(settings.cost, settings.coordinates));
  return std::make_unique<SearchLength>(settings.options.step, alpha, settings.overshoot());
}

std::unique_ptr<StepRule> make_scaled_search(const RuleSettings& settings) {
  return std::make_unique<ScaledSearch>(settings.coordinates, settings.rows(), settings.overshoot());
}

}  // namespace ketsweep::detail
