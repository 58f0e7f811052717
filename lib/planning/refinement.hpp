#pragma once

#include <optional>
#include <span>
#include <string_view>
#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// One respect in which a rung only approximates the problem. What the value changes by on a finer rung gives that
/// axis's share of the accuracy.
struct Axis {
  std::string_view name;
  /// A finer model, or nothing if the rung is exact in this respect. Only `grade` refines the engine instead.
  std::optional<Model> (*refine)(const Model& model);
  /// How far the limit lies from the coarser value, in changes of the value.
  double error_per_change;
};

/// The axes of a model.
std::span<const Axis> model_axes();

/// The axis of an engine: the next grade, with twice the stages or a tighter tolerance. Nothing after the last.
std::optional<Rung> with_finer_grade(Rung rung);

}  // namespace ketsweep::detail
