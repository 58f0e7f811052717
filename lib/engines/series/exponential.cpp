#include "engines/series/exponential.hpp"

#include <cmath>
#include <vector>

#include "linalg/algebra.hpp"

namespace ketsweep::detail {

void Exponential::propagate(const Vector& x, std::span<const Sample> samples, double tolerance) {
  const Sample last = samples.back();
  const double span = std::abs(last.time);
  if (span == 0) {
    for (const Sample& sample : samples) assign(*sample.out, sample.factor, x);
    return;
  }
  const double sign = std::copysign(1.0, last.time);
  const Vector* current = &x;
  std::vector<Sample> batch;
  for (double done = 0; !samples.empty();) {
    const double length = reach(*current, span - done, tolerance / span);
    const bool final = length >= span - done;
    batch.clear();
    for (; !samples.empty() && (final || (samples.size() > 1 && std::abs(samples[0].time) <= done + length));
         samples = samples.subspan(1)) {
      const Sample& sample = samples[0];
      batch.push_back(
          {sample.time - sign * done, sample.out, sample.factor * std::polar(1.0, -generator_.centre() * sample.time)});
    }
    // The last sample's vector carries the state from one substep to the next. Its time is the difference of two
    // rounded sums, so that the substeps add up to the whole.
    const double next = done + length;
    if (!final) batch.push_back({sign * (next - done), last.out});
    expand(*current, batch, tolerance * (length / span));
    current = last.out;
    done = next;
  }
}

}  // namespace ketsweep::detail
