#include "engines/dense/dense_stepper.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "linalg/small_product.hpp"

namespace ketsweep::detail {
namespace {

/// A complex matrix becomes 1 − i times its Hermitian part.
void turn_hermitian_part(DenseMatrix& matrix) {
  for (std::size_t j = 0; j < matrix.columns; ++j) {
    for (std::size_t i = j; i < matrix.rows; ++i) {
      const Complex entry = (matrix(i, j) + std::conj(matrix(j, i))) / 2.0;
      const double sum = entry.real() + entry.imag();
      const double difference = entry.real() - entry.imag();
      matrix.set(i, j, {sum, -difference});
      matrix.set(j, i, {difference, -sum});
    }
  }
}

}  // namespace

void DenseStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                             double /*tolerance*/) {
  DenseMatrix& state = propagator_.scratch().state;
  state.read(from, propagator_.dimension());
  while (!slices.empty()) {
    const auto run = propagator_.diagonalized_run(slices, time);
    propagator_.carry(run, time, state);
    slices = slices.subspan(run.size());
  }
  state.write(to);
}

// The gradient is Re Tr(H_m·V·B·V†), where B = sinc ∘ (ψ·(i·slope·Δt·χ)†) in the eigenbasis. Only the
// Hermitian part G of V·B·V† counts. Re G + Im G = Re (1 − i)·G holds all of that, and takes half a product.
void DenseStepper::contract(const DiagonalSlice& slice, const DenseMatrix& state, DenseMatrix& costate, Complex factor,
                            DenseScratch::Thread& scratch, std::span<double> gradient) const {
  DenseMatrix& phases = scratch.phases;
  DenseMatrix& sincs = scratch.sincs;
  DenseMatrix& outer = scratch.first;
  DenseMatrix& halfway = scratch.second;
  phases.reshape(state.rows, 1, true);
  for (std::size_t r = 0; r < state.rows; ++r) phases.set(r, 0, factor);
  scale_rows(phases, costate);
  multiply(state, adjoint(costate), outer, propagator_.is_real());
  if (!outer.is_real()) turn_hermitian_part(outer);
  slice.write_sincs(sincs);
  for (std::vector<double>* part : {&outer.real, &outer.imaginary})
    for (std::size_t i = 0; i < part->size(); ++i) (*part)[i] *= sincs.real[i];
  multiply(slice.vectors(), outer, halfway);
  multiply(halfway, adjoint(slice.vectors()), outer, true);
  for (std::size_t m = 0; m < gradient.size(); ++m) {
    double trace = 0;
    for (const auto& [row, column, value] : propagator_.control(m).entries())
      trace += (value.real() - value.imag()) * outer.real[row * outer.rows + column];
    gradient[m] += trace;
  }
}

void DenseStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  const std::size_t size = propagator_.dimension();
  const std::size_t width = rows.size() / slices.size();
  const Complex factor = Complex(0, std::abs(first.time)) * first.slope;
  DenseScratch& scratch = propagator_.scratch();
  scratch.state.read(*first.state.from, size);
  scratch.costate.read(*first.costate.from, size);
  propagator_.count_products(slices.size() * (scratch.state.columns + 2 * size));
  while (!slices.empty()) {
    const auto run = propagator_.diagonalized_run(slices, first.time);
    propagator_.carry(run, first.time, scratch.state, &scratch.middle_states);
    propagator_.carry(run, first.time, scratch.costate, &scratch.middle_costates);
    parallel_for(run.size(), run.size() * size * size * size / 8, [&](std::size_t k, std::size_t worker) {
      contract(*run[k], scratch.middle_states[k], scratch.middle_costates[k], factor, scratch.threads[worker],
               rows.subspan(k * width, width - 1));
    });
    slices = slices.subspan(run.size());
    rows = rows.subspan(run.size() * width);
  }
  scratch.state.write(*first.state.to);
  scratch.costate.write(*first.costate.to);
}

}  // namespace ketsweep::detail
