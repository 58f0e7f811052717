#pragma once

#include "problem/model.hpp"

namespace ketsweep::detail {

/// A cut holds a state if its brim never has more than this weight.
inline constexpr double heaviest_brim = 0.025;

/// The largest weight that the pulse ever puts on the rows which the model's cut has, and the grade before it lacks.
/// Where that is large, the cut acts as a wall, and the values of several cuts may agree and all be wrong.
double weight_on_brim(const Model& model, const Fields& pulse);

}  // namespace ketsweep::detail
