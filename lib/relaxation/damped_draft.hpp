#pragma once

#include "propagation/dense_propagator.hpp"
#include "propagation/draft.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// How a draft under relaxation crosses a slice: in pieces, each a unitary step and then a Taylor step of the damping.
struct DampingSplit {
  std::vector<std::size_t> pieces{};  ///< on each rung
  /// On the first rungs, in place of pieces: the damping comes only once in so many slices, and after the last.
  std::vector<std::size_t> strides{};
  std::size_t slices = 0;
  bool second_order = false;  ///< of the Taylor step
};

/// The unitary steps are those of a draft for closed systems, which has as many rungs.
std::unique_ptr<Draft> make_damped_draft(std::unique_ptr<Draft> unitary, Damping& damping, const DampingSplit& split,
                                         std::size_t size, Workspace& workspace);
/// They are products with the step's unitary matrix, for small density matrices.
std::unique_ptr<Draft> make_damped_draft(DensePropagator& propagator, Damping& damping, const DampingSplit& split,
                                         Workspace& workspace);

}  // namespace ketsweep::detail
