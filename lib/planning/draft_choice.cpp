#include "planning/draft_choice.hpp"

#include <fmt/ranges.h>
#include <algorithm>

#include "planning/method_choice.hpp"
#include "planning/path_choice.hpp"
#include "propagation/generator.hpp"
#include "propagation/splitting.hpp"

namespace ketsweep::detail {

namespace {

using Formula = Scheme::Formula;

// Angles in radians that the energy of one spin turns through in one substep. Beyond the first, a product has
// resonances that the Hamiltonian lacks. Beyond the second, more steps of second order do better than fourth order.
constexpr double longest_substep = 4;
constexpr double longest_at_fourth_order = 2;
constexpr int most_stages = 1 << 16;
constexpr std::size_t most_schemes = 7;
// A rung is worth having if its gradient costs at most this share of the exact one.
constexpr double dearest_rung = 0.6;
// Most iterations are spent on about the third rung, which has to be this many times faster than the exact path.
constexpr double least_speed_up = 4;
// Below this no draft is that much faster, and the estimate alone would take a noticeable share of the run.
constexpr double least_dimension = 512;
constexpr double loose_tolerance = 1e-4;

/// The most accurate product with that many stages in a slice, a power of two.
Scheme scheme_with(int stages, double angle) {
  if (stages == 1) return {Formula::strang, 1};
  if (stages >= 4 && angle / (stages / 4.0) <= longest_at_fourth_order) return {Formula::omelyan4, stages / 4};
  return {Formula::omelyan2, stages / 2};
}

/// Of the first member. Nothing unless every member can be split.
std::optional<Splitting> layers_of_all(const Model& model) {
  for (const auto members : by_family(model.members))
    if (!Splitting::of(model.parts_for(members.front().family, model.operators), model.space)) return {};
  // The estimates are for the whole space, so that the ladder does not depend on the number of ranks.
  return Splitting::of(model.parts_for(model.members.front().family, model.operators), model.space.whole());
}

/// The estimated nanoseconds of one value and gradient.
double draft_cost(const Model& model, const Splitting& layers, Scheme scheme, std::size_t batch) {
  double cost = 0;
  for (const ObjectiveTerm& term : model.terms) {
    const double runs = std::ceil(static_cast<double>(model.slices()) / static_cast<double>(term.running ? 1 : batch));
    const double amplitudes = demand_of(term.goal, model.space.whole()).columns * model.space.dimension();
    for (const bool derivative : {false, true})
      cost += amplitudes * (model.time.slices * layers.nanoseconds(scheme, derivative) +
                            runs * layers.nanoseconds_per_run(derivative));
  }
  return cost;
}

}  // namespace

DraftPlan choose_drafts(const Model& model, const Options& options, Path path, std::span<const Extent> extents,
                        const Fields& fields, const Warn& warn) {
  if (choose_method(model, options, path).gauss_newton_cost) return {};
  if (!options.draft.value_or(model.space.dimension() >= least_dimension)) return {};
  const std::optional<Splitting> layers = model.space.basis() == nullptr ? layers_of_all(model) : std::nullopt;
  if (!layers) {
    // A loose tolerance saves a few percent, since the exact path already fits that of its gradients to their use.
    if (!options.draft) return {};
    if (path == Path::sparse)
      return {
          .tolerance = loose_tolerance,
          .description = fmt::format("no splitting fits, so the exact path at a tolerance of {:g}", loose_tolerance)};
    warn(
        "solver.draft: no splitting fits this Hamiltonian, and the dense path has no cheaper form, so the run is "
        "exact");
    return {};
  }

  double angle = 0;
  for (const auto& row : fields) angle += extent_at(extents, row).strength * model.dt() / model.time.slices;
  int stages = 1;
  while (stages < most_stages && angle / stages > longest_substep) stages *= 2;
  // A batch takes up to about a second.
  DraftPlan drafts{.batch =
                       static_cast<std::size_t>(std::clamp(0x1p26 / model.space.dimension() / stages, 4.0, 128.0))};
  const double exact = gradient_cost(model, path, extents, fields);
  const auto cost_of = [&](Scheme scheme) { return draft_cost(model, *layers, scheme, drafts.batch); };
  const bool is_one_layer = layers->layer_count() == 1;
  // On levels, all the terms of a site are exponentiated together, so a lower rung serves.
  const int typical_stages = (model.space.has_levels() ? 2 : 4) * stages;
  const double typical = cost_of(is_one_layer ? Scheme{} : scheme_with(typical_stages, angle));
  if (!options.draft && exact < least_speed_up * typical) return {};

  // With one layer the product is exact but for its precision.
  std::vector<int> counts;
  for (stages = is_one_layer ? 1 : stages; counts.size() < (is_one_layer ? 1 : most_schemes); stages *= 2) {
    const Scheme scheme = scheme_with(stages, angle);
    if (counts.size() >= 3 && cost_of(scheme) > dearest_rung * exact) break;
    drafts.schemes.push_back(scheme);
    counts.push_back(stages);
  }
  drafts.description = fmt::format(
      "split operator in single precision, with {} stages a slice; {}. An exact gradient is estimated to cost {:.2g} "
      "times as much as a typical one of these",
      fmt::join(counts, ", "), layers->describe(), exact / typical);
  return drafts;
}

}  // namespace ketsweep::detail
