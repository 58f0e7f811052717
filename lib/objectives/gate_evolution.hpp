#pragma once

#include <vector>

#include "objectives/gate_family.hpp"
#include "pipeline/prepared_term.hpp"

namespace ketsweep::detail {

/// What a pulse does to the d states of a gate: a matrix M, which need not be unitary; or a channel, as the image of
/// |i><j| at the place j·d + i.
struct GateEvolution {
  /// Σ K·Tr(K†·V) over the Kraus operators K, of which a matrix has one. Its overlap with V is d² times the process
  /// fidelity.
  [[nodiscard]] DenseMatrix image(const DenseMatrix& gate) const;
  /// Σ Tr K†K
  [[nodiscard]] double kept() const;
  [[nodiscard]] GateFidelity fidelity(const DenseMatrix& gate) const;
  /// The family's gate with the highest process fidelity.
  [[nodiscard]] GateFit nearest(const GateFamily& family) const;

  std::vector<DenseMatrix> parts;
};

/// The figure that is the value.
double value_by(Measure measure, const GateFidelity& gate);

}  // namespace ketsweep::detail
