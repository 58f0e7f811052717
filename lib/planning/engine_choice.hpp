#pragma once

#include <vector>
#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// An exact engine that could do the work.
struct Contender {
  Rung rung;
  MethodChoice method;
  double bytes;  ///< with the optimiser's
};

struct Contenders {
  std::vector<Contender> list;
  std::string reason;  ///< why there is only one, if so
};

/// Those that the settings and the size leave, and that fit in memory. Refuses settings that cannot be met, and a
/// problem that none can hold. That takes no costly step.
Contenders exact_contenders(const Request& request);

/// Keeps the one that is estimated to take least time.
void keep_fastest(Contenders& contenders, const Load& load);

/// The drafts of an optimisation on that rung, the coarsest first: as Options::draft says, or if that is absent where
/// they are estimated to be faster. They may work in the whole space where the exact rung keeps to a part of it.
std::vector<Rung> choose_drafts(const Rung& exact, const Options& options, const Warn& warn);

/// Whether the model's periods are best taken as powers of one, and the options allow that.
bool gains_by_folding(const Request& request);

}  // namespace ketsweep::detail
