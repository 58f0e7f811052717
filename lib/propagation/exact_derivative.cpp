#include "propagation/exact_derivative.hpp"

#include <cmath>

namespace ketsweep::detail {

DenseMatrix sinc_of_gaps(const std::vector<double>& energies, double dt) {
  const std::size_t size = energies.size();
  std::vector<double> halves(size);
  std::vector<Complex> phases(size);
  for (std::size_t r = 0; r < size; ++r) {
    halves[r] = (energies[r] - energies[size / 2]) * dt / 2;
    phases[r] = std::polar(1.0, halves[r]);
  }
  DenseMatrix sincs(size, size, false);
  for (std::size_t s = 0; s < size; ++s) {
    for (std::size_t r = s; r < size; ++r) {
      const double x = halves[r] - halves[s];
      const double square = x * x;
      // The sine of a difference loses digits as the levels meet, and there the series is exact to rounding.
      sincs.real[s * size + r] = sincs.real[r * size + s] =
          square < 0.01 ? 1 - square / 6 * (1 - square / 20 * (1 - square / 42 * (1 - square / 72)))
                        : (phases[r].imag() * phases[s].real() - phases[r].real() * phases[s].imag()) / x;
    }
  }
  return sincs;
}

// With both sets of columns at the slice's middle, the gradient is Δt·Re Tr(H_m·V·B·V†), where
// B = sinc ∘ (ψ·(i·slope·χ)†) in the eigenbasis.
double ExactDerivative::cross(const Crossing& crossing, std::span<double> gradient) {
  const Eigenbasis& basis = propagator_.eigenbasis(crossing.slice);
  const DenseMatrix state = propagator_.transformed(basis, *crossing.state.from);
  const DenseMatrix costate = propagator_.transformed(basis, *crossing.costate.from);
  const double middle = crossing.time / 2;
  const bool real = propagator_.is_real();
  DenseMatrix outer =
      propagator_.multiply(evolved(state, basis.values, middle),
                           adjoint(evolved(costate, basis.values, middle, Complex(0, 1) * crossing.slope)), real);
  const DenseMatrix sincs = sinc_of_gaps(basis.values, crossing.time);
  for (std::vector<double>* part : {&outer.real, &outer.imaginary})
    for (std::size_t i = 0; i < part->size(); ++i) (*part)[i] *= sincs.real[i];
  const DenseMatrix back = propagator_.multiply(propagator_.multiply(basis.vectors, outer), adjoint(basis.vectors));

  for (std::size_t m = 0; m < gradient.size(); ++m) {
    double trace = 0;
    for (const auto& [row, column, value] : propagator_.control(m).entries()) {
      const Complex other = back(column, row);
      trace += value.real() * other.real() - value.imag() * other.imag();
    }
    gradient[m] += std::abs(crossing.time) * trace;
  }
  propagator_.write_evolved(basis, state, {crossing.time, crossing.state.to});
  propagator_.write_evolved(basis, costate, {crossing.time, crossing.costate.to});
  return 0;
}

}  // namespace ketsweep::detail
