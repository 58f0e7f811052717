#pragma once

#include <vector>

#include "linalg/decompositions.hpp"

namespace ketsweep::detail {

/// The Hamiltonian of a slice in its eigenbasis, with the phases that its levels gather in half a step.
class DiagonalSlice {
 public:
  /// Begins anew, with zeros for `vectors`. The caller adds the Hamiltonian to those, and diagonalises it in place.
  Eigenbasis& reset(std::size_t dimension, bool is_complex);
  /// Sets the length of a step, which all that follows refers to. Its sign does not matter.
  void set_step(double time);

  [[nodiscard]] const std::vector<double>& energies() const { return basis_.values; }
  [[nodiscard]] const DenseMatrix& vectors() const { return basis_.vectors; }
  /// exp(−i·energy·step/2) for each level
  [[nodiscard]] const std::vector<Complex>& half_phases() const { return half_phases_; }

  /// Writes the column factor·exp(−i·energies·time), for scale_rows(). The time is a step or half of one, either way.
  void write_phases(double time, Complex factor, DenseMatrix& out) const;
  /// Columns in the eigenbasis, times those phases.
  [[nodiscard]] DenseMatrix evolved(DenseMatrix columns, double time, Complex factor = 1) const;
  /// Entry (r, s) becomes sin(x)/x for x = (energies[r] − energies[s])·step/2.
  void write_sincs(DenseMatrix& out) const;

 private:
  Eigenbasis basis_;
  double step_ = 0;
  std::vector<Complex> half_phases_;
};

}  // namespace ketsweep::detail
