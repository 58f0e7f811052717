#pragma once

#include <algorithm>
#include <cmath>

#include "hilbert/hermitian_operator.hpp"

namespace ketsweep::detail {

inline double centre_of(Interval interval) { return (interval.lower + interval.upper) / 2; }
inline double radius_of(Interval interval) { return (interval.upper - interval.lower) / 2; }
/// The largest size of a number in it.
inline double size_of(Interval interval) { return std::max(std::abs(interval.lower), std::abs(interval.upper)); }

inline Interval intersection(Interval a, Interval b) {
  const double lower = std::max(a.lower, b.lower);
  return {lower, std::max(lower, std::min(a.upper, b.upper))};
}

/// What is known about the size of an operator.
struct Extent {
  Interval bounds{};    ///< holds every eigenvalue...
  bool proven = true;   ///< ...if this is true; otherwise it is an estimate, or the caller's word
  double strength = 0;  ///< the energy that it gives to any one site; without sites, its radius

  /// Adds weight·other.
  void add(double weight, const Extent& other);
};

/// Cheap for spin terms on any number of sites. A large matrix, or an operator with no bounds, takes some products.
Extent extent_of(const HermitianOperator& op, const Space& space);

}  // namespace ketsweep::detail
