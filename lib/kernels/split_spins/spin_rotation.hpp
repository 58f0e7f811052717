#pragma once

#include <array>

namespace ketsweep::detail::splitting {

/// The matrix h·σ = h[0]·X + h[1]·Y + h[2]·Z.
using Axis = std::array<double, 3>;

/// sin(x)/x
double sinc(double x);

/// The k with U†·dU = −i·k·σ, where U = exp(−i·h·σ) and h changes by `change`.
Axis generator_of_change(const Axis& h, const Axis& change);

/// exp(−i·h·σ) = exp(−i·after·Z)·exp(−i·middle·Y)·exp(−i·before·Z), with |middle| ≤ π/2.
struct EulerAngles {
  /// Where h has no part across Z, any frame will do: `along_y` chooses that of a field along Y over one along X.
  EulerAngles(const Axis& h, bool along_y);

  /// An operator that stands before the whole rotation, moved past its first factor.
  [[nodiscard]] Axis past_first(const Axis& k) const;

  double before;
  double middle;
  double after;
};

}  // namespace ketsweep::detail::splitting
