#pragma once

#include <span>

#include "core/archive.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// Columns on one edge of a slice, and where to put them on the other. The two may be the same.
struct Move {
  const Vector* from;
  Vector* to;
};

/// A state and its costate on their way across one slice.
struct Crossing {
  Slice slice;
  double time;  ///< Δt, or −Δt on the way back
  Move state;
  Move costate;
  Complex slope;      ///< the value changes by Re(conj(slope)·dz), for z = <costate|U|state>
  double tolerance;   ///< of the columns, relative to their norm
  double truncation;  ///< error allowed to a series or a quadrature, relative to the size of its terms
};

/// A formula for the gradient on one slice.
class Derivative {
 public:
  virtual ~Derivative() = default;

  /// Makes both moves, and adds ∂value/∂field to `gradient`, which has no entries for the shifts of an ensemble.
  /// Returns an estimate of the largest error that a smaller `truncation` would reduce.
  virtual double cross(const Crossing& crossing, std::span<double> gradient) = 0;
  /// What it has learnt from earlier crossings.
  virtual void serialize(Archive& /*archive*/) {}
};

}  // namespace ketsweep::detail
