#include "optimize/hybrid.hpp"

#include "optimize/rate_model.hpp"

namespace ketsweep::detail {
namespace {

// What L-BFGS takes off the logarithm of the remaining merit, for the products of one propagation, in its first steps.
constexpr double lbfgs_gain = 0.15;

}  // namespace

std::vector<double> Hybrid::first_columns(const Fields& fields, double value) {
  products_per_propagation_ = static_cast<double>(cost_.applications() - set_up_products_);
  sweeps_->first_columns(fields, value);
  return {0};
}

bool Hybrid::sweeps_still_lead(double products) const {
  const auto n = static_cast<double>(remaining_.size() - 1);
  const auto model = fit_rate_model(remaining_);
  // Until the model can be fitted, its first term stands for it: the gain of the n-th sweep falls as 1/n.
  const double forecast = model ? log_error(*model, n) - log_error(*model, n + 1)
                                : std::log(remaining_[remaining_.size() - 2] / remaining_.back()) * n / (n + 1);
  return forecast / products > lbfgs_gain / products_per_propagation_;
}

Outcome Hybrid::iterate(Fields& parameters, double value) {
  if (concurrent_) {
    const Outcome outcome = concurrent_->iterate(parameters, value);
    return {outcome.value, outcome.advance, {1}};
  }
  const std::uint64_t before = cost_.applications();
  const Outcome outcome = sweeps_->iterate(parameters, value);
  if (outcome.advance != Advance::moved) return {outcome.value, outcome.advance, {0}};
  if (remaining_.empty()) remaining_.push_back(merit_.remaining(value));
  remaining_.push_back(merit_.remaining(outcome.value));
  if (!sweeps_still_lead(static_cast<double>(cost_.applications() - before)))
    concurrent_ = std::make_unique<ConcurrentUpdates>(cost_);
  return {outcome.value, Advance::moved, {0}};
}

void Hybrid::serialize(Archive& archive) {
  bool handed_over = concurrent_ != nullptr;
  archive(handed_over, products_per_propagation_, remaining_);
  if (handed_over && !concurrent_) concurrent_ = std::make_unique<ConcurrentUpdates>(cost_);
  handed_over ? concurrent_->serialize(archive) : sweeps_->serialize(archive);
}

}  // namespace ketsweep::detail
