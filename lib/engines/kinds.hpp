#pragma once

#include <span>
#include "pipeline/plan.hpp"

namespace ketsweep::detail {

// A folder of its own and a line here add an engine.
#define KETSWEEP_ENGINES(ADD) \
  ADD(series_engine)          \
  ADD(dense_engine)           \
  ADD(floquet_engine)         \
  ADD(lanes_engine)           \
  ADD(split_engine)           \
  ADD(lanczos_engine)         \
  ADD(cut_engine)             \
  ADD(damped_series_engine)   \
  ADD(superoperator_engine)   \
  ADD(damped_dense_engine)    \
  ADD(damped_split_engine)    \
  ADD(conjugation_engine)     \
  ADD(invariant_engine)       \
  ADD(invariant_draft_engine) \
  ADD(jumps_engine)           \
  ADD(mps_engine)             \
  ADD(mps_draft_engine)

#define KETSWEEP_DECLARE(kind) const EngineKind& kind();
KETSWEEP_ENGINES(KETSWEEP_DECLARE)
#undef KETSWEEP_DECLARE

std::span<const EngineKind* const> engine_kinds();

/// A draft is taken unasked if it is estimated to be this many times faster than the exact engine.
inline constexpr double least_speed_up = 4;

/// What the engines that take the model's evolution answer.
struct Offers {
  std::vector<Rung> rungs;  ///< each at its coarsest grade, with no model or load yet
  std::string obstacle;     ///< of the last one that declined
};

/// Asks the drafts if the request has a load, and otherwise the exact engines on that path.
Offers offers_for(const Request& request, Path path = Path::automatic);

/// The exact engine that takes a model of any size.
std::shared_ptr<const Engine> sparse_engine_for(const Request& request);

}  // namespace ketsweep::detail
