#include "runs/walk.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

const Resolution& StepWalk::coarsest_within(double distance) const {
  auto first = samples.end() - 1;
  while (first != samples.begin() && std::abs(first[-1].value - samples.back().value) + error <= distance) --first;
  return first->resolution;
}

double largest_change(const std::vector<double>& before, const std::vector<double>& after) {
  double change = 0;
  for (std::size_t i = 0; i < after.size(); ++i) change = std::max(change, std::abs(after[i] - before[i]));
  return change;
}

}  // namespace ketsweep::detail
