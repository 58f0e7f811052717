#pragma once

#include "ketsweep/result.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// Solves the problem at one duration after another, each from the pulse of an earlier one, until the shortest that
/// meets the target is known to 0.1%. `model` is that of its own duration. The options are as with_method() gives them.
///
/// Below the speed limit the least error falls as a power of the distance to it. By the envelope theorem its derivative
/// by the duration is that of the best pulse's own error, so each miss gives a Newton step to the limit. Once that is
/// settled, a WindowSearch looks below it.
Result find_shortest(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor);

}  // namespace ketsweep::detail
