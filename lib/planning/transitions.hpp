#pragma once

#include <vector>

#include "planning/wanted_levels.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// A pair of the drift's levels that a control couples.
struct Transition {
  double frequency;  ///< angular, and not negative
  double weight;     ///< the share of the control's squared matrix elements that lies at this frequency
};

/// The transitions that a control drives among the wanted levels, or failing those among any, strongest first.
/// Frequencies that the duration cannot tell apart count as one, and a control that commutes with the drift has the
/// frequency 0.
///
/// They are exact up to dimension 64. Beyond it, spin terms are solved on a few sites around the control, and matrices
/// by their diagonals. There are none for a large operator of the caller's own.
std::vector<Transition> transitions_of(const Model& model, std::size_t control, const WantedLevels& wanted);

}  // namespace ketsweep::detail
