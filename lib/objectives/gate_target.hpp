#pragma once

#include "core/failure.hpp"
#include "linalg/dense_matrix.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The gate on the whole space. It must have passed check_goal(). A matrix that is nearly unitary is made so, with a
/// warning, and any other is refused.
DenseMatrix gate_matrix(const Gate& gate, const Space& space, const Warn& warn);

/// The term's own, or the default.
Measure measure_of(const ObjectiveTerm& term, const Model& model);

/// Refuses the states under that key, unless these overlaps of all pairs of them vanish.
void require_orthonormal(std::span<const Complex> overlaps, std::size_t count, const std::string& key);

/// Warns where counting, or a determinant that no control can change, keeps the target out of reach.
void warn_if_unreachable(const DenseMatrix& target, Phase phase, const Model& model, const Warn& warn);

}  // namespace ketsweep::detail
