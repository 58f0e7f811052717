#include "runs/walk.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

const StepWalk::Sample& StepWalk::coarsest_within(double distance) const {
  auto first = samples.end() - 1;
  while (first != samples.begin() && error_of(first[-1]) <= distance) --first;
  return *first;
}

double error_after(double earlier, double later, double promised) {
  const double change = std::max(later, earlier / 12);
  return change > 0 ? margin_on_rest * change / (std::min(std::max(earlier / change, 2.0), promised) - 1) : 0;
}

double largest_change(const std::vector<double>& before, const std::vector<double>& after) {
  double change = 0;
  for (std::size_t i = 0; i < after.size(); ++i) change = std::max(change, std::abs(after[i] - before[i]));
  return change;
}

}  // namespace ketsweep::detail
