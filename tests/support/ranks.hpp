#pragma once

#include <functional>

#include "ketsweep/ranks.hpp"

namespace ketsweep::test {

/// Runs `work` on that many ranks, which are threads of this process. Rethrows what rank 0 threw.
/// Ranks that do not make the same calls end the process, rather than hang.
void on_ranks(int count, const std::function<void(Ranks&)>& work);

/// The same on DivisibleRanks, which exchange in pairs. Those of on_ranks() have only the methods of Ranks, and all
/// meet in every exchange.
void on_divisible_ranks(int count, const std::function<void(Ranks&)>& work);

}  // namespace ketsweep::test
