#include "pipeline/surrogate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ketsweep::detail {

// In logarithms of the errors as shares of the range, through log1p and expm1, so that a faint value keeps its digits.
Surrogate::Slopes Surrogate::of_members(std::span<const double> values) const {
  if (takes_mean()) return {std::inner_product(values.begin(), values.end(), weights_.begin(), 0.0), weights_, -1};
  const double lowest = merit_.range().lower;
  const auto count = static_cast<double>(values.size());
  std::vector<double> logarithms(values.size());
  std::ranges::transform(values, logarithms.begin(), [&](double value) {
    if (!merit_.has_best()) return std::log(merit_.remaining(value));
    return std::log1p(std::max((lowest - value) / merit_.width(), -1 + 0x1p-53));
  });
  const double largest = std::ranges::max(logarithms);
  double excess = 0;
  for (const double logarithm : logarithms) excess += std::expm1(exponent_ * (logarithm - largest)) / count;
  const double norm = largest + std::log1p(excess) / exponent_;
  for (double& slope : logarithms) slope = std::exp((exponent_ - 1) * (slope - norm)) / count;
  if (merit_.has_best()) return {lowest - merit_.width() * std::expm1(norm), std::move(logarithms), -1};
  const double value = merit_.value_at(merit_.width() * std::exp(norm));
  for (std::size_t i = 0; i < values.size(); ++i) logarithms[i] *= merit_.slope(values[i]) / merit_.slope(value);
  return {value, std::move(logarithms), -1};
}

Surrogate::Slopes Surrogate::at(std::span<const double> values, double cost) const {
  Slopes slopes = of_members(values);
  const double fidelity = slopes.value;
  slopes.value -= cost;
  if (!has_costs_ || !merit().logarithmic() || slopes.value >= knee()) return slopes;
  const double damping = std::exp((std::max(fidelity, knee()) - knee() - cost) / knee());
  slopes.value = std::min(fidelity, knee()) * damping;
  slopes.by_cost = -slopes.value / knee();
  for (double& slope : slopes.by_members) slope *= damping;
  return slopes;
}

// Rounding must not decide between members that are equal by symmetry.
std::vector<double> Surrogate::true_weights(std::span<const double> values) const {
  if (!worst_) return weights_;
  const double least = std::ranges::min(values);
  const double tie = 1e-12 * std::min(merit_.error(least), least - merit_.range().lower);
  std::vector<double> weights(values.size());
  weights[std::ranges::find_if(values, [&](double value) { return !(value > least + std::abs(tie)); }) -
          values.begin()] = 1;
  return weights;
}

double Surrogate::slack(std::span<const double> values) const {
  if (!worst_ || exponent_ >= last_exponent) return 0;
  const double error = merit_.error(std::ranges::min(values));
  return error > 0 ? 1 - merit_.error(of_members(values).value) / error : 0;
}

bool Surrogate::sharpen(std::span<const double> values) {
  if ((worst_ && takes_mean()) || slack(values) > 1 / last_exponent) {
    exponent_ *= 4;
    return true;
  }
  if (!has_costs_ || !merit().logarithmic() || of_members(values).value >= knee()) return false;
  has_knee_ = false;
  return true;
}

}  // namespace ketsweep::detail
