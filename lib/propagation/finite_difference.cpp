#include "propagation/finite_difference.hpp"

#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

// In radians. Truncation and rounding are then both about 1e-12 of the largest possible gradient.
constexpr double difference_turn = 2e-3;
constexpr double difference_tolerance = 1e-16;

}  // namespace

double FiniteDifference::cross(const Crossing& crossing, std::span<double> gradient) {
  const bool forward = crossing.time > 0;
  const Move early = forward ? crossing.state : crossing.costate;
  const Move late = forward ? crossing.costate : crossing.state;
  propagator_.step(crossing.slice, crossing.time, *late.from, *late.to, crossing.tolerance);
  auto moved = workspace_.borrow(early.from->size());
  std::vector<double> fields(crossing.slice.fields.begin(), crossing.slice.fields.end());
  for (std::size_t m = 0; m < gradient.size(); ++m) {
    const double size = size_of(extents_[m + 1].bounds);
    if (size == 0) continue;
    const auto value = [&](double change) {
      fields[m] = crossing.slice.fields[m] + change;
      propagator_.step({crossing.slice.index, fields}, crossing.time, *early.from, *moved, difference_tolerance);
      return (std::conj(crossing.slope) * (forward ? dot(*late.to, *moved) : dot(*moved, *late.to))).real();
    };
    gradient[m] += central_difference(value, difference_turn / (std::abs(crossing.time) * size));
    fields[m] = crossing.slice.fields[m];
  }
  propagator_.step(crossing.slice, crossing.time, *early.from, *early.to, crossing.tolerance);
  return 0;
}

}  // namespace ketsweep::detail
