#include "engines/dense/tangent_frame.hpp"

#include <utility>
#include "core/parallel.hpp"

namespace ketsweep::detail {
namespace {

DenseMatrix stacked_controls(const DensePropagator& propagator, std::size_t controls, double factor) {
  const std::size_t size = propagator.dimension();
  DenseMatrix stack(controls * size, size, true);
  for (std::size_t m = 0; m < controls; ++m)
    for (const auto& [row, column, value] : propagator.control(m).entries())
      stack.set(m * size + row, column, stack(m * size + row, column) + factor * value);
  stack.simplify();
  return stack;
}

}  // namespace

TangentFrame::TangentFrame(const DenseMatrix& states, bool free_phase)
    : count_(states.columns), free_phase_(free_phase), end_(states) {
  if (const std::size_t size = states.rows; count_ < size) {
    // The projector on the states has the rest of the space as its eigenvectors of eigenvalue 0, which come first.
    const DenseMatrix rest = diagonalize(product(states, adjoint(states))).vectors;
    end_.reshape(size, size, true);
    for (std::size_t i = 0; i < size * (size - count_); ++i) end_.set(i, count_, rest(i, 0));
  }
  frame_ = end_;
}

void TangentFrame::write_in_turns(const DenseMatrix& moves, const Output& output) const {
  write(output, [&](std::size_t m, std::size_t i, std::size_t j) { return moves(i, j * output.factors.size() + m); });
}

void TangentFrame::remove_phase(double* coordinates) const {
  double mean = 0;
  for (std::size_t j = 0; j < count_; ++j) mean += coordinates[j * (count_ + 1)];
  mean /= static_cast<double>(count_);
  for (std::size_t j = 0; j < count_; ++j) coordinates[j * (count_ + 1)] -= mean;
}

// For a move, the overlaps of the frame with the new states are 1 − i·A above −i·B. So A is from the part of the upper
// block that is anti-Hermitian.
void TangentFrame::locate(const DenseMatrix& states, double factor, double* out) const {
  DenseMatrix overlaps = product(adjoint(end_), states);
  Complex trace;
  for (std::size_t j = 0; j < count_; ++j) trace += overlaps(j, j);
  if (free_phase_ && trace != 0.0) {
    const Complex phase = std::conj(trace) / std::abs(trace);
    for (std::size_t i = 0; i < overlaps.real.size(); ++i) overlaps.set(i, 0, phase * overlaps(i, 0));
  }
  DenseMatrix move = overlaps;
  for (std::size_t j = 0; j < count_; ++j) {
    for (std::size_t i = 0; i < move.rows; ++i) {
      const Complex entry = i < count_ ? (overlaps(i, j) - std::conj(overlaps(j, i))) / 2.0 : overlaps(i, j);
      move.set(i, j, Complex(1, 1) * entry);
    }
  }
  write_in_turns(move, {out, 0, std::span(&factor, 1)});
}

// With W for the frame at the middle, A and B of control m are the first columns of Δt·W†·(sinc ∘ V†·H_m·V)·W.
void TangentFrame::differentiate(const DiagonalSlice& slice, const DenseMatrix& middle, DenseScratch::Thread& scratch,
                                 const Output& output) const {
  const std::size_t size = middle.rows;
  const std::size_t controls = output.factors.size();
  auto& [phases, sincs, first, second, states, images] = scratch;
  multiply(controls_, slice.vectors(), first);
  multiply(adjoint(slice.vectors()), regrouped(first, size), second);
  slice.write_sincs(sincs);
  for (std::vector<double>* part : {&second.real, &second.imaginary}) {
    double* out = part->data();
    for (std::size_t j = 0; j < size && !part->empty(); ++j)
      for (std::size_t m = 0; m < controls; ++m, out += size)
        for (std::size_t i = 0; i < size; ++i) out[i] *= sincs.real[j * size + i];
  }
  states.reshape(size, count_, true);
  for (std::size_t i = 0; i < size * count_; ++i) {
    states.real[i] = middle.real[i] + middle.imaginary[i];
    states.imaginary[i] = middle.imaginary[i] - middle.real[i];
  }
  multiply(regrouped(second, controls * size), states, images);
  // A whole gate has no B, and its real part alone is half the work.
  multiply(adjoint(middle), regrouped(images, size), first, count_ == size);
  write_in_turns(first, output);
}

void TangentFrame::cross_back(DensePropagator& propagator, std::span<const Slice> slices, double dt,
                              const Output& output) {
  const std::size_t size = propagator.dimension();
  const std::size_t controls = output.factors.size();
  if (std::exchange(dt_, dt) != dt) controls_ = stacked_controls(propagator, controls, dt);
  DenseScratch& scratch = propagator.scratch();
  propagator.count_products(slices.size() * controls * 2 * (size + count_));
  while (!slices.empty()) {
    const auto run = propagator.diagonalized_run(slices, dt);
    propagator.carry(run, -dt, frame_, &scratch.middle_states);
    parallel_for(run.size(), run.size() * controls * size * size * size / 4, [&](std::size_t k, std::size_t worker) {
      differentiate(*run[k], scratch.middle_states[k], scratch.threads[worker], output.of_step(slices[k].index));
    });
    slices = slices.subspan(run.size());
  }
}

}  // namespace ketsweep::detail
