#pragma once

#include <array>
#include <vector>

#include "ketsweep/options.hpp"

namespace ketsweep::test {

inline constexpr std::array sweeps{Sweep::forward, Sweep::back_and_forth, Sweep::split, Sweep::odd_even, Sweep::random};
inline constexpr std::array steps{Step::automatic, Step::fixed,  Step::greedy,  Step::overshoot,
                                  Step::band,      Step::newton, Step::schedule};

std::vector<Options> every_method();

/// The first pulse and the next few, as optimize() makes them: a result would show only the best of them.
std::vector<Fields> iterates(const Problem& problem, const Options& options, int count);

}  // namespace ketsweep::test
