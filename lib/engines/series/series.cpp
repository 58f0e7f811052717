#include "engines/series/series.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ketsweep/errors.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

double Series::reach(const Vector& /*x*/, double span, double /*error_rate*/) {
  return span / std::max(1.0, std::ceil(generator().radius() * span / longest_phase()));
}

std::vector<double> Series::truncated(std::vector<double> sizes, double tolerance) {
  for (double dropped = 0; sizes.size() > 1 && (dropped += std::abs(sizes.back())) <= tolerance;) sizes.pop_back();
  return sizes;
}

std::vector<Complex> Series::coefficients(double phase, double tolerance) const {
  const std::vector<double> size = truncated(sizes(std::abs(phase)), tolerance);
  std::vector<Complex> result(size.size());
  const double sign = phase < 0 ? 1 : -1;
  Complex power = 1;
  for (std::size_t k = 0; k < size.size(); ++k) {
    result[k] = size[k] * power;
    power = {-sign * power.imag(), sign * power.real()};
  }
  return result;
}

bool Series::sum(const Vector& x, std::span<const Sample> samples, double tolerance, bool watch) {
  const double radius = generator().radius();
  std::vector<std::vector<Complex>> series;
  std::size_t length = watch ? 3 : 1;  // growth can show only in terms that are computed
  for (const Sample& sample : samples) {
    series.push_back(coefficients(radius * sample.time, tolerance));
    length = std::max(length, series.back().size());
  }

  std::array<Workspace::Loan, terms_per_pass> ring;
  std::vector<const Vector*> pending{&x};
  std::vector<Combination> results;
  std::size_t first_pending = 0;
  const auto flush = [&] {
    results.clear();
    for (std::size_t j = 0; j < samples.size(); ++j) {
      if (series[j].size() <= first_pending) continue;
      const bool last = series[j].size() <= first_pending + pending.size();
      if (last) series[j].resize(first_pending + pending.size());
      results.push_back(
          {samples[j].out, first_pending > 0, last ? samples[j].factor : 1, series[j].data() + first_pending});
    }
    combine(pending, results);
    first_pending += pending.size();
    pending.clear();
  };

  const Vector* newest = &x;
  const Vector* older = nullptr;
  for (std::size_t k = 1; k < length; ++k) {
    // After a flush the ring turns back by two, so that two terms replace their own addends, which spares the cache.
    const std::size_t flushes = (k - 1) / terms_per_pass;
    Workspace::Loan& slot = ring[(k - 1 - 2 * flushes) % terms_per_pass];
    if (k <= terms_per_pass) slot = workspace().borrow(x.size());
    const auto [scale, addend_factor] = recurrence(k);
    generator().apply({newest, &*slot, scale / radius, addend_factor == 0 ? nullptr : older, addend_factor});
    older = std::exchange(newest, &*slot);
    pending.push_back(newest);
    if (k % terms_per_pass == 0) flush();
  }
  if (!pending.empty()) flush();
  return !watch || norm(*newest) <= (1 + 1e-6) * norm(x);
}

void Series::expand(const Vector& x, std::span<const Sample> samples, double tolerance) {
  if (generator().bounds_proven()) {
    sum(x, samples, tolerance, false);
    return;
  }
  auto start = workspace().borrow(x.size());  // a sample may write over x
  assign(*start, 1, x);
  const double time = std::abs(samples.back().time);
  if (generator().radius() == 0) generator().widen(1e-3 / time);
  if (sum(*start, samples, tolerance, true)) return;

  // ‖(H − centre)·x‖/‖x‖ is a radius that is surely needed.
  Vector& image = *samples.back().out;
  generator().apply({&*start, &image});
  const double needed = 1.5 * std::max(generator().radius(), norm(image) / norm(*start));
  if (!(needed * time < 1e9))
    throw NumericalFailure("the propagation diverges: is the matrix-free operator linear and finite?");
  generator().widen(needed);
  // Again from the start, in substeps of the new length. That puts in the phase of the centre, as the caller did.
  std::vector<Sample> again(samples.begin(), samples.end());
  for (Sample& sample : again) sample.factor *= std::polar(1.0, generator().centre() * sample.time);
  assign(image, 1, *start);
  start = {};
  propagate(image, again, tolerance);
}

}  // namespace ketsweep::detail
