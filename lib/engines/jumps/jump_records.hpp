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
  };

  std::vector<Jump> jumps;  ///< in the order of time
  double weight;
};

/// The record without a jump, and Draws::count with some. Under any pulse, the weighted sum of their |ψ><ψ| is an
/// estimate of the density matrix without bias, where ψ follows H − i·Σ L†L/2 and takes each jump L with no change of
/// norm. The records know nothing of the state, so that sum is smooth in the pulse.
std::vector<JumpRecord> draw_records(const Model& model);

}  // namespace ketsweep::detail
