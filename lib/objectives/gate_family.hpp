#pragma once

#include <optional>
#include <vector>

#include "ketsweep/result.hpp"
#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// The gate of a family with the largest |Tr gate†·M|, for a matrix M that need not be unitary.
struct GateFit {
  DenseMatrix gate;
  TermValue corrections{};  ///< what turns M into the target
  /// Changes of M under which that largest overlap stays as it is, to first order. Only where they are asked for.
  std::vector<DenseMatrix> free_moves{};
};

/// The gates that count as the target.
struct GateFamily {
  [[nodiscard]] bool is_single() const { return !is_entangler && !up_to; }
  [[nodiscard]] GateFit nearest(const DenseMatrix& matrix, bool with_moves = false) const;

  DenseMatrix target;
  std::optional<UpTo> up_to{};
  bool is_entangler = false;
};

/// Tr left†·right
Complex trace_overlap(const DenseMatrix& left, const DenseMatrix& right);
/// a·x + b·y, as a complex matrix.
DenseMatrix mixture(Complex a, const DenseMatrix& x, Complex b, const DenseMatrix& y);

/// For two qubits: among the gates that differ from the target by one-qubit gates, or without a target among the
/// perfect entanglers.
GateFit nearest_two_qubit_gate(const DenseMatrix& matrix, const DenseMatrix* target, bool with_moves);

}  // namespace ketsweep::detail
