#include "planning/refinement.hpp"

#include <algorithm>
#include <array>
#include "problem/variants.hpp"

namespace ketsweep::detail {
namespace {

std::optional<Model> with_halved_steps(const Model& model) {
  const auto has_lowpass = [](const ControlField& control) { return std::holds_alternative<Lowpass>(control.filter); };
  if (!model.drives->vary_within_steps() && std::ranges::none_of(model.controls, has_lowpass)) return std::nullopt;
  return Model(with_finer_steps(*model.problem, 2), model);
}

// The continuous limit lies twice the change away at first order, as with a low pass; and near the best value, where
// the error is a square, up to four times.
constexpr std::array axes{Axis{"steps", with_halved_steps, 4}};

}  // namespace

std::span<const Axis> model_axes() { return axes; }

std::optional<Rung> with_finer_grade(Rung rung) {
  return ++rung.grade < rung.claims().grades.size() ? std::optional(std::move(rung)) : std::nullopt;
}

}  // namespace ketsweep::detail
