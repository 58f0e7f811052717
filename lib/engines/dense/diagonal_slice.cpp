#include "engines/dense/diagonal_slice.hpp"

#include <cmath>

#include "linalg/small_product.hpp"

namespace ketsweep::detail {

Eigenbasis& DiagonalSlice::reset(std::size_t dimension, bool is_complex) {
  DenseMatrix& matrix = basis_.vectors;
  matrix.rows = matrix.columns = dimension;
  matrix.real.assign(dimension * dimension, 0);
  matrix.imaginary.assign(is_complex ? dimension * dimension : 0, 0);
  half_phases_.clear();
  return basis_;
}

void DiagonalSlice::set_step(double time) {
  if (std::abs(time) == step_ && !half_phases_.empty()) return;
  step_ = std::abs(time);
  half_phases_.resize(energies().size());
  for (std::size_t r = 0; r < half_phases_.size(); ++r) half_phases_[r] = std::polar(1.0, -energies()[r] * step_ / 2);
}

void DiagonalSlice::write_phases(double time, Complex factor, DenseMatrix& out) const {
  out.reshape(half_phases_.size(), 1, true);
  const bool is_whole = std::abs(time) == step_;
  for (std::size_t r = 0; r < out.rows; ++r) {
    const Complex half = time < 0 ? std::conj(half_phases_[r]) : half_phases_[r];
    out.set(r, 0, factor * (is_whole ? half * half : half));
  }
}

DenseMatrix DiagonalSlice::evolved(DenseMatrix columns, double time, Complex factor) const {
  DenseMatrix phases;
  write_phases(time, factor, phases);
  scale_rows(phases, columns);
  return columns;
}

void DiagonalSlice::write_sincs(DenseMatrix& out) const {
  const std::size_t size = half_phases_.size();
  out.reshape(size, size, false);
  const double half_step = step_ / 2;
  for (std::size_t s = 0; s < size; ++s) {
    const Complex from = half_phases_[s];
    for (std::size_t r = s; r < size; ++r) {
      const double x = energies()[r] * half_step - energies()[s] * half_step;
      const double y = x * x;
      // The sine of a difference loses digits as the levels meet, and there the series is exact to rounding.
      out.real[s * size + r] = out.real[r * size + s] =
          y < 0.01 ? 1 - y * (1.0 / 6 - y * (1.0 / 120 - y * (1.0 / 5040 - y * (1.0 / 362880))))
                   : (from.imag() * half_phases_[r].real() - from.real() * half_phases_[r].imag()) / x;
    }
  }
}

}  // namespace ketsweep::detail
