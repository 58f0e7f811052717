#include "linalg/algebra.hpp"
#include "propagation/hessian.hpp"

namespace ketsweep::detail {

void DifferencedHessian::add(const Crossing& crossing, std::span<double> hessian) {
  // In radians. It leaves errors of about 1e-8 from the differences, and 1e-10 from the gradients.
  constexpr double angle = 1e-4;
  const std::size_t count = side_of(hessian);
  const bool forward = crossing.time > 0;
  // The partner belongs to the far edge: there it stays the same when this slice changes.
  auto far = workspace_.borrow(crossing.state.from->size());
  propagator_.step(crossing.slice, crossing.time, *(forward ? crossing.costate : crossing.state).from, *far, 1e-14);

  std::vector<double> fields(crossing.slice.fields.begin(), crossing.slice.fields.end());
  Crossing varied = crossing;
  varied.slice.fields = fields;
  varied.tolerance = 1e-14;
  varied.truncation = 1e-13;
  Move& partner = forward ? varied.costate : varied.state;
  partner.from = partner.to;
  for (std::size_t n = 0; n < count; ++n) {
    if (scales_.norm[n] == 0) continue;
    const double step = angle / (scales_.dt * scales_.norm[n]);
    for (const double sign : {1.0, -1.0}) {
      fields[n] = crossing.slice.fields[n] + sign * step;
      propagator_.step(varied.slice, -crossing.time, *far, *partner.to, varied.tolerance);
      std::vector<double> gradient(count);
      derivative_->cross(varied, gradient);
      for (std::size_t m = 0; m < count; ++m) {
        hessian[m * count + n] += sign * gradient[m] / (4 * step);
        hessian[n * count + m] += sign * gradient[m] / (4 * step);
      }
    }
    fields[n] = crossing.slice.fields[n];
  }
}

void ApproximateHessian::add(const Crossing& crossing, std::span<double> hessian) {
  const std::size_t count = side_of(hessian);
  Vector& state = *crossing.state.to;
  Vector& costate = *crossing.costate.to;
  propagator_.step(crossing.slice, crossing.time / 2, *crossing.state.from, state, crossing.tolerance);
  propagator_.propagate(crossing.slice, *crossing.costate.from,
                        std::array{Sample{crossing.time / 2, &costate, crossing.slope}}, crossing.tolerance);
  auto image = workspace_.borrow(state.size());
  Generator& generator = propagator_.generator(crossing.slice);
  for (std::size_t n = 0; n < count; ++n) {
    std::vector<double> products(count);
    generator.apply_control(n, {&state, &*image});
    generator.contract(costate, *image, products);
    for (std::size_t m = 0; m < count; ++m) {
      hessian[m * count + n] -= crossing.time * crossing.time / 2 * products[m];
      hessian[n * count + m] -= crossing.time * crossing.time / 2 * products[m];
    }
  }
}

}  // namespace ketsweep::detail
