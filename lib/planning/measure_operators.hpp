#pragma once

#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// Checks the caller's own operators, bounds every operator, and finds the units that they set. It has no pulse yet.
Load load_of(const Model& model);

/// Adds the coefficients under this pulse, and the energy that it gives to one spin.
void add_pulse(Load& load, const Model& model, const Fields& pulse);

}  // namespace ketsweep::detail
