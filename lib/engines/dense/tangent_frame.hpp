#pragma once

#include <numbers>
#include <span>

#include "engines/dense/dense_propagator.hpp"

namespace ketsweep::detail {

/// Coordinates for the ways in which unitaries can move n orthonormal final states Ψ, and the derivatives of those
/// coordinates by the fields.
///
/// With Ψ⊥ for the rest of the space, every such move is δΨ = −i·(Ψ·A + Ψ⊥·B), where A is Hermitian. The coordinates
/// are the entries of Re (1 − i)·A, and both parts of (1 − i)·B/√2. Their squares add up to ‖δΨ‖². B is the leakage.
class TangentFrame {
 public:
  /// With `free_phase`, a change of the common phase counts as no move.
  TangentFrame(const DenseMatrix& states, bool free_phase);

  /// The number of coordinates, for so many states in a space of that dimension.
  template <class Number>
  static Number coordinates(Number dimension, Number states) {
    return states * (2 * dimension - states);
  }

  /// Writes `factor` times the coordinates of the move that comes nearest to these other final states.
  void locate(const DenseMatrix& states, double factor, double* out) const;

  /// Where derivatives go: that by control m on slice k starts at data[(k·controls + m)·stride], times factors[m].
  struct Output {
    double* data;
    std::size_t stride;
    std::span<const double> factors;
    std::size_t first_step = 0;  ///< from which k counts

    [[nodiscard]] Output of_step(std::size_t k) const {
      return {data + (k - first_step) * factors.size() * stride, stride, factors};
    }
  };
  /// Writes the coordinates of a move for each factor. entry(m, row, column) is that of (1 − i)·A above (1 − i)·B.
  template <class Entry>
  void write(const Output& output, const Entry& entry) const {
    for (std::size_t m = 0; m < output.factors.size(); ++m) {
      double* const first = output.data + m * output.stride;
      double* leakage = first + count_ * count_;
      const double factor = output.factors[m];
      for (std::size_t j = 0; j < count_; ++j) {
        for (std::size_t i = 0; i < count_; ++i) first[j * count_ + i] = factor * entry(m, i, j).real();
        for (std::size_t i = count_; i < end_.rows; ++i) {
          *leakage++ = factor * (std::numbers::sqrt2 / 2) * entry(m, i, j).real();
          *leakage++ = factor * (std::numbers::sqrt2 / 2) * entry(m, i, j).imag();
        }
      }
      if (free_phase_) remove_phase(first);
    }
  }
  /// Ψ beside Ψ⊥.
  [[nodiscard]] const DenseMatrix& end() const { return end_; }
  /// Takes the frame back across these slices, the latest first, and writes the derivatives by their coefficients.
  void cross_back(DensePropagator& propagator, std::span<const Slice> slices, double dt, const Output& output);
  /// As far as it has been taken back.
  [[nodiscard]] const DenseMatrix& frame() const { return frame_; }
  /// Takes it back across steps with this propagator.
  void turn_back(const DenseMatrix& propagator) { frame_ = product(adjoint(propagator), frame_); }

 private:
  /// The derivatives by all controls on one slice, from the frame at its middle in its eigenbasis.
  void differentiate(const DiagonalSlice& slice, const DenseMatrix& middle, DenseScratch::Thread& scratch,
                     const Output& output) const;
  /// For moves whose columns stand in turns.
  void write_in_turns(const DenseMatrix& moves, const Output& output) const;
  void remove_phase(double* coordinates) const;

  std::size_t count_;  ///< of the states
  bool free_phase_;
  DenseMatrix end_;
  DenseMatrix frame_;  ///< the same, propagated back to some time
  double dt_ = 0;
  DenseMatrix controls_;  ///< Δt·H_m, one below the other
};

}  // namespace ketsweep::detail
