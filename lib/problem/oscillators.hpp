#pragma once

#include <string>
#include <vector>
#include "problem/model.hpp"

namespace ketsweep::detail {

/// A site of three levels or more that Ad raises, and so stands for a longer ladder. Two levels are a qubit by choice.
struct Oscillator {
  int site;
  int raise = 0;  ///< the most levels by which one term raises it
  /// The sites of its simplest raising term, itself among them. A pair that is only raised together, as in two-mode
  /// squeezing, shows nothing while just one of them has more levels.
  std::vector<int> partners{};
  std::string obstacle{};  ///< to its having more levels, if any
};

/// None if the system is `truncated`.
std::vector<Oscillator> oscillators_of(const Model& model);

/// The words of each jump.
std::vector<Words> jump_words(const Model& model);

/// As ketsweep::with_levels().
Problem grown(Problem problem, const std::vector<int>& levels);

}  // namespace ketsweep::detail
