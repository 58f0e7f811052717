#include "kernels/split_spins/spin_rotation.hpp"

#include <cmath>
#include <numbers>

namespace ketsweep::detail::splitting {

double sinc(double x) { return x == 0 ? 1 : std::sin(x) / x; }

Axis generator_of_change(const Axis& h, const Axis& change) {
  // k·σ is the mean of exp(i·u·h·σ)·(change·σ)·exp(−i·u·h·σ) over u from 0 to 1, a rotation about h by −2u|h|.
  const double angle = std::hypot(h[0], h[1], h[2]);
  if (angle == 0) return change;
  const Axis unit{h[0] / angle, h[1] / angle, h[2] / angle};
  const double along = unit[0] * change[0] + unit[1] * change[1] + unit[2] * change[2];
  const double sine = std::sin(angle);
  const double mean_cosine = sine * std::cos(angle) / angle;
  const double mean_sine = sine * sine / angle;
  Axis k{};
  for (std::size_t i = 0; i < 3; ++i) {
    const double across = unit[(i + 1) % 3] * change[(i + 2) % 3] - unit[(i + 2) % 3] * change[(i + 1) % 3];
    k[i] = along * unit[i] + mean_cosine * (change[i] - along * unit[i]) - mean_sine * across;
  }
  return k;
}

EulerAngles::EulerAngles(const Axis& h, bool along_y) {
  // A turn about Z by `frame` takes Y to the transverse field, or to its opposite: one that changes sign keeps its
  // frame.
  const bool is_y = h[0] == 0 && (h[1] != 0 || along_y);
  const double frame = is_y ? 0 : (h[1] == 0 ? 0 : std::atan(h[1] / h[0])) - std::numbers::pi / 2;
  const double transverse = is_y ? h[1] : std::copysign(std::hypot(h[0], h[1]), h[0]);
  const double angle = std::hypot(transverse, h[2]);
  const double cosine = std::cos(angle);
  const double ratio = sinc(angle);
  const double twist = std::atan2(ratio * h[2], cosine);
  before = (twist - frame) / 2;
  middle = std::atan2(ratio * transverse, std::hypot(ratio * h[2], cosine));
  after = (twist + frame) / 2;
}

Axis EulerAngles::past_first(const Axis& k) const {
  const double cosine = std::cos(2 * before);
  const double sine = std::sin(2 * before);
  return {cosine * k[0] - sine * k[1], sine * k[0] + cosine * k[1], k[2]};
}

}  // namespace ketsweep::detail::splitting
