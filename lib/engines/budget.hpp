#pragma once

#include <functional>
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

// The memory and the time that engines on vectors share.

/// Whether each member of the ensemble has kernels and work vectors of its own, so that they can run in parallel.
bool members_side_by_side(const Model& model);
/// How many sets of work vectors that makes on a rank.
inline double work_spaces(const Model& model) {
  return members_side_by_side(model) ? static_cast<double>(model.members_here()) : 1;
}
/// Members that run side by side cross so many steps without waiting for each other.
inline constexpr std::size_t parallel_batch = 16;

/// Beside invariant densities, no state vector has more.
inline constexpr double most_amplitudes_beside_invariant = 0x1p22;

/// A diagonalisation holds so many matrices.
inline constexpr double diagonalizer_matrices = 5;

/// The bytes of the states and costates of trajectories that undo their steps, and of their work vectors. work(size)
/// counts those of a stepper, whose columns have so many amplitudes together.
double undoing_bytes(const Request& request, const std::function<double(double size)>& work);
/// Those of the copies of the pulse.
double pulse_bytes(const Model& model);
/// Those of the list of the states that a reduced space keeps to.
double listed_bytes(const Space& space);
/// The bytes at the peak, if so many are `moving`: with the set-up, the targets, the kernels and the ensemble.
/// `as_matrices` says that the ensemble's shifts are stored too.
double peak_bytes(const Model& model, double moving, bool as_matrices = false);

/// Of all terms, on all ranks.
double all_columns(const Model& model);
/// The estimated time of one product of H with one column, with its share of the sums around it.
double product_nanoseconds(const Model& model);
/// The same for each row of a reduced space, if it has so many entries.
inline double row_nanoseconds(double entries) { return 3 + 0.45 * entries; }
/// The products with one column that a value and a gradient take by Chebyshev's series.
double products_in_gradient(const Model& model, const Load& load);

inline double stored_entries(const HermitianOperator& op) {
  return op.matrix ? static_cast<double>(op.matrix->entries().size()) : 0;
}

/// A function that gives the sum of `measure` over the drift, the controls and the family's shifts.
template <class Quantity>
auto sum_for_families(const Model& model, const Quantity& measure) {
  const auto sum = [&model, measure](std::size_t first, std::size_t count) {
    double total = 0;
    for (const HermitianOperator& op : std::span(model.operators).subspan(first, count)) total += measure(op);
    return total;
  };
  return [sum, common = sum(0, 1 + model.driven())](const Family& family) {
    return common + sum(family.first, family.count);
  };
}

}  // namespace ketsweep::detail
