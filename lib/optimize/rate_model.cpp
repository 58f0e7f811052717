#include "optimize/rate_model.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <limits>
#include <vector>

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_points = 40;

struct Datum {
  double n;
  double log_error;
};

struct Fit {
  RateModel model;
  double residual;
};

double log_transient(double d, double n) { return std::log(-std::expm1(-n * d) / n); }

/// Given d = r0 − r*, the model is a straight line in n, and one that does not rise.
Fit fit_with(const std::vector<Datum>& data, double d) {
  const auto count = static_cast<double>(data.size());
  std::vector<double> ys;
  double mean_n = 0;
  double mean_y = 0;
  for (const auto& [n, log_error] : data) {
    mean_n += n / count;
    mean_y += ys.emplace_back(log_error - log_transient(d, n)) / count;
  }
  double nn = 0;
  double ny = 0;
  for (std::size_t i = 0; i < data.size(); ++i) {
    nn += (data[i].n - mean_n) * (data[i].n - mean_n);
    ny += (data[i].n - mean_n) * (ys[i] - mean_y);
  }
  const double rate = std::max(-ny / nn, 0.0);
  double residual = 0;
  for (std::size_t i = 0; i < data.size(); ++i) residual += std::pow(ys[i] - mean_y + rate * (data[i].n - mean_n), 2);
  return {{std::exp(mean_y + rate * mean_n), rate, rate + d}, residual};
}

}  // namespace

double log_error(const RateModel& model, double n) {
  return std::log(model.scale) - model.asymptotic_rate * n +
         log_transient(model.initial_rate - model.asymptotic_rate, n);
}

std::optional<RateModel> fit_rate_model(std::span<const double> errors) {
  std::vector<Datum> data;
  const std::size_t stride = 1 + errors.size() / most_points;
  for (std::size_t back = 1; back < errors.size(); back += stride) {
    const std::size_t n = errors.size() - back;
    if (errors[n] > 0) data.push_back({static_cast<double>(n), std::log(errors[n])});
  }
  if (data.size() < 4) return std::nullopt;
  // The residual can have several minima in log d, so a coarse scan picks the one to refine.
  const auto residual = [&](double log_d) { return fit_with(data, std::exp(log_d)).residual; };
  std::pair best{std::numeric_limits<double>::infinity(), 0.0};
  for (int log_d = -11; log_d <= 2; ++log_d) best = std::min(best, {residual(log_d), log_d});
  const double log_d = boost::math::tools::brent_find_minima(residual, best.second - 1, best.second + 1, 16).first;
  return fit_with(data, std::exp(log_d)).model;
}

}  // namespace ketsweep::detail
