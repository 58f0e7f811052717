#pragma once

#include <vector>

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

// Problems that differ from a given one in one respect.

/// The same with one spelling of each thing: `bounds` as `lower` and `upper`, and `scale` among `linked`.
Problem spelt_out(Problem problem);

Problem lasting(Problem problem, double duration);

/// So many times the steps in each slice, with what was given for each step held at its time.
Problem with_finer_steps(Problem problem, int factor);
/// The same for the slices. What an objective gives edge by edge stays as it is, and so no longer fits.
Problem with_finer_slices(Problem problem, int factor);
/// Whether anything is given slice by slice, or step by step.
bool has_lists(const Problem& problem);

/// Each bound moves outwards by this share of its size.
Problem with_wider_bounds(Problem problem, double share);

/// Each item so many times.
template <class T>
std::vector<T> repeated(const std::vector<T>& items, int times) {
  std::vector<T> all;
  for (const T& item : items) all.insert(all.end(), times, item);
  return all;
}

}  // namespace ketsweep::detail
