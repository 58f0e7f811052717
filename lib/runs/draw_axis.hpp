#pragma once

#include <optional>

#include "runs/evaluation.hpp"

// How far a value on a model's own samples, or with its noise to second order, is from the true mean.

namespace ketsweep::detail {

inline bool has_draw_axis(const Model& model) { return model.has_draws() || !model.noises.empty(); }

struct DrawCheck {
  std::optional<Draws> better{};  ///< for an optimiser, where its own are too few
  double passes = 0;              ///< the work, in propagations of the model
  std::uint64_t applications = 0;

  void add(const DrawCheck& other) {
    better = other.better ? other.better : better;
    passes += other.passes;
    applications += other.applications;
  }
};

/// `found` is a pulse on this very model, and `width` the range of the value. Measures it on fresh samples, unless a
/// bound shows that there is no need. They take the place of its figures, or else only go into its accuracy.
DrawCheck check_draws(Evaluation& found, const Model& model, const Options& options, double width, Monitor& monitor);

/// Adds to the accuracy what is known without any further propagation.
void add_unchecked_draws(Evaluation& found, const Model& model, double width);

}  // namespace ketsweep::detail
