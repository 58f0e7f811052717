#pragma once

#include <algorithm>
#include <vector>

namespace ketsweep::detail {

/// The problem's own units. Optimisers measure every field and gradient in them, so that no threshold is absolute.
struct Scales {
  /// A change of a control that is large for one slice: it matches the system's energy, or turns a spin by a radian.
  /// It is no more than the control's bounds allow.
  [[nodiscard]] double field(std::size_t control) const {
    return strength[control] > 0 ? std::min(std::min(energy, 1 / dt) / strength[control], width[control]) : 0;
  }

  double dt = 0;
  double energy = 0;               ///< of one spin; at least what turns it once within the duration
  double drift_norm = 0;           ///< the largest size of an eigenvalue of the drift, in any member of the ensemble
  double decay = 0;                ///< a bound on the rate at which any state relaxes
  std::vector<double> norm{};      ///< per control: the largest size of an eigenvalue
  std::vector<double> strength{};  ///< per control: the energy of one spin in a unit field; 0 if it does nothing
  std::vector<double> width{};  ///< per control: the distance between its bounds, or over which its formulas are linear
};

}  // namespace ketsweep::detail
