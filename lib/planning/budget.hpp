#pragma once

#include <span>

#include "kernels/spectral/extent.hpp"
#include "ketsweep/options.hpp"
#include "linalg/lanczos.hpp"
#include "problem/model.hpp"
#include "propagation/gauss_legendre.hpp"

namespace ketsweep::detail {

/// How much is asked.
enum class Task { value, gradient, optimization };

/// An optimiser makes do with a rougher gradient, and so with fewer nodes. An accurate one that is short of memory
/// holds as few, and cuts the slices into more pieces.
inline NodeLimit node_limit(const Model& model, Task task) {
  constexpr double vectors_for_five_nodes = 17;
  const bool is_short = vectors_for_five_nodes * sizeof(Complex) * model.amplitudes() > model.memory;
  return task == Task::optimization || is_short ? NodeLimit{0x1p17, 3} : NodeLimit{0x1p20, 5};
}

/// How many slices of the dense path keep their eigenbasis.
std::size_t cached_slices(const Model& model);

/// Whether each member of the ensemble has kernels and work vectors of its own, so that they can run in parallel.
bool members_side_by_side(const Model& model);

/// How many of a rank's starts run side by side, which they do where one alone would leave the threads idle.
std::size_t starts_side_by_side(const Model& model, const Options& options);

/// The bytes at the peak, set-up included. With `automatic` for the path, the lesser of the two.
double memory_needed(const Model& model, const Options& options, Task task, Path path);

/// Throws TooLarge, with the figure, if that is more than there is.
void require_memory(const Model& model, const Options& options, Task task, Path path);

/// Throws TooLarge, with the figure, if one propagation under this pulse could never finish, or would be all
/// rounding.
void require_feasible(const Model& model, std::span<const Extent> extents, const Fields& pulse);

}  // namespace ketsweep::detail
