#pragma once

#include <span>
#include <vector>

#include "kernels/spectral/extent.hpp"
#include "ketsweep/problem.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The problem's own units. Solvers measure every field and gradient in them, so that no threshold is absolute.
struct Scales {
  /// `extents` are those of the model's operators.
  Scales(std::span<const Extent> extents, const Model& model);

  /// Takes in the energy that these fields give to a spin.
  void include(const Fields& fields);

  /// A change of a control that is large for one slice: it matches the system's energy, or turns a spin by a radian.
  /// It is no more than the control's bounds allow.
  [[nodiscard]] double field(std::size_t control) const;
  [[nodiscard]] const std::vector<Extent>& extents() const { return extents_; }

  double dt;
  double energy;                 ///< of one spin; at least what turns it once within the duration
  std::vector<double> strength;  ///< per control: the energy of one spin in a unit field; 0 if it does nothing
  std::vector<double> norm;      ///< per control: the largest size of an eigenvalue
  double drift_norm = 0;         ///< the same for the drift, in the member of the ensemble where that is largest

 private:
  std::vector<double> widths_;  ///< per control: of the range between its bounds
  std::vector<Extent> extents_;
};

}  // namespace ketsweep::detail
