#pragma once

#include <vector>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// When a state jumps, and by which of Relaxation::jumps().
struct JumpRecord {
  struct Jump {
    std::size_t step;
    double time;  ///< since that step began
    std::size_t way;
    double factor;  ///< 1/√q, for the rate q at which that way was drawn
  };

  std::vector<Jump> jumps;  ///< in the order of time
  double weight;
  double growth;  ///< Σ q/2, the rate at which ψ is scaled up
};

/// The record without a jump, and Draws::count with some, from a Poisson process with fixed rates. Let ψ follow
/// H − i·Σ L†L/2 with its growth, and take each jump L with its factor. Then at any time and under any pulse, the
/// weighted sum of |ψ><ψ| estimates the density matrix without bias. The records know nothing of the state, so that sum
/// is smooth in the pulse.
std::vector<JumpRecord> draw_records(const Model& model);

}  // namespace ketsweep::detail
