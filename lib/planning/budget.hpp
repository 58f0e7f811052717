#pragma once

#include <span>

#include "kernels/spectral/extent.hpp"
#include "ketsweep/options.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// How much is asked.
enum class Task { value, gradient, optimization };

/// The most nodes of the quadrature held at once, for columns of `size` amplitudes in all. An optimiser makes do with a
/// rougher gradient.
int node_limit(double size, Task task);

/// How many slices of the dense path keep their eigenbasis.
std::size_t cached_slices(const Model& model);

/// Whether each member of the ensemble has kernels and work vectors of its own, so that they can run in parallel.
bool members_side_by_side(const Model& model);

/// The bytes at the peak, set-up included. With `automatic` for the path, the lesser of the two.
double memory_needed(const Model& model, const Options& options, Task task, Path path);

/// Throws TooLarge, with the figure, if that is more than there is.
void require_memory(const Model& model, const Options& options, Task task, Path path);

/// Throws TooLarge, with the figure, if one propagation under these fields could never finish, or would be all
/// rounding.
void require_feasible(const Model& model, std::span<const Extent> extents, const Fields& fields);

}  // namespace ketsweep::detail
