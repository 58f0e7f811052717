#include "planning/draft_choice.hpp"

#include <fmt/ranges.h>
#include <algorithm>

#include "planning/damped_budget.hpp"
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
// With fewer rows the small eigenproblems of Lanczos steps take the time that their products save.
constexpr double least_rows = 256;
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
    const double runs = std::ceil(static_cast<double>(model.steps()) / static_cast<double>(term.running ? 1 : batch));
    const double amplitudes = demand_of(term.goal, model.space.whole()).columns * model.space.dimension();
    for (const bool derivative : {false, true})
      cost += amplitudes * (static_cast<double>(model.steps()) * layers.nanoseconds(scheme, derivative) +
                            runs * layers.nanoseconds_per_run(derivative));
  }
  return cost;
}

/// What the energy of one spin turns through in a slice, on average.
double angle_of_slice(const Model& model, std::span<const Extent> extents, const Fields& fields) {
  double angle = 0;
  for (const auto& row : model.seen(fields))
    angle += extent_at(extents, row).strength * model.dt() / static_cast<double>(model.steps());
  return angle;
}

int fewest_stages(double angle) {
  int stages = 1;
  while (stages < most_stages && angle / stages > longest_substep) stages *= 2;
  return stages;
}

/// A batch takes up to about a second, if a slice is a pass over so many amplitudes.
std::size_t batch_for(double amplitudes) {
  return static_cast<std::size_t>(std::clamp(0x1p26 / amplitudes, 4.0, 128.0));
}

double typical_cost(const Model& model, const Splitting& layers, double angle) {
  const int stages = fewest_stages(angle);
  // On levels, all the terms of a site are exponentiated together, so a lower rung serves.
  const int typical_stages = (model.space.has_levels() ? 2 : 4) * stages;
  return draft_cost(model, layers, layers.layer_count() == 1 ? Scheme{} : scheme_with(typical_stages, angle),
                    batch_for(model.space.dimension() * stages));
}

DraftPlan lanczos_drafts(const Model& model) {
  constexpr double passes_in_slice = 16;
  DraftPlan drafts{.batch = batch_for(passes_in_slice * model.space.working_dimension()),
                   .lanczos_tolerances = {3e-3, 1e-4}};
  drafts.description = fmt::format("Lanczos steps in single precision, at tolerances of {:g}",
                                   fmt::join(drafts.lanczos_tolerances, ", "));
  return drafts;
}

/// Unitary steps are multiplied together before they meet the density matrices, if the damping can wait that long.
std::vector<std::size_t> strides_for(const Model& model, double damping) {
  constexpr double most_damping_in_stride = 0.05;
  constexpr std::size_t fewest_strides = 20;
  if (std::ranges::any_of(model.terms, &ObjectiveTerm::running)) return {};
  for (const std::size_t stride : {8, 4})
    if (static_cast<double>(stride) * damping <= most_damping_in_stride && stride * fewest_strides <= model.steps())
      return {stride, stride / 4};
  return {};
}

/// Weak relaxation is split off from unitary steps: dense ones for a small density matrix, or those of a closed draft.
DraftPlan damped_drafts(const Model& model, const Options& options, Path path, std::span<const Extent> extents,
                        const Fields& fields, const Warn& warn) {
  // In the fastest rate times the length of a piece.
  constexpr double most_damping = 0.3;
  constexpr double most_pieces = 4;
  constexpr std::size_t most_rungs = 4;
  if (!options.draft.value_or(path == Path::sparse)) return {};
  const double damping = fastest_decay(model) * model.dt();
  if (damping > most_pieces * most_damping) {
    if (options.draft) warn("solver.draft: the relaxation is too strong to be split off, so the run is exact");
    return {};
  }
  const auto pieces = static_cast<std::size_t>(damping / most_damping) + 1;
  const double size = model.space.working_dimension();
  DraftPlan drafts{.description = "dense unitary steps"};
  if (model.has_densities() && size <= largest_conjugated) {
    // In nanoseconds: a diagonalisation, and three products for each matrix.
    const double conjugation =
        static_cast<double>(model.steps()) * (30 * size * size + size * size * size +
                                              static_cast<double>(pieces) * (3000 + model.amplitudes() * (10 + size)));
    if (!options.draft && gradient_cost(model, path, extents, fields) < least_speed_up / 2 * conjugation) return {};
    drafts.damping = {{pieces, 2 * pieces}, strides_for(model, damping), model.steps()};
    if (!drafts.damping.strides.empty()) {
      drafts.damping.pieces = {1, 1, 2};
      drafts.batch = 16 * drafts.damping.strides.front();
      drafts.description += fmt::format(", first joined {} at a time", drafts.damping.strides.front());
    }
  } else {
    Model closed = model;
    closed.relaxation.sources.clear();
    closed.work_in(model.space);
    Options chosen{.method = Method::lbfgs, .draft = options.draft};
    if (model.has_densities() && layers_of_all(closed)) chosen.draft = true;
    drafts = choose_drafts(closed, chosen, Path::sparse, extents, fields, warn);
    if (drafts.in_single_precision() == 0) return drafts;
    if (drafts.schemes.size() > most_rungs) drafts.schemes.resize(most_rungs);
    drafts.description = drafts.schemes.empty() ? drafts.description : "split operator in single precision";
    drafts.damping.pieces.assign(drafts.size(), pieces);
    if (drafts.size() > 1) drafts.damping.pieces.back() *= 2;
    drafts.batch = 1;
  }
  // A step of first order is off by half the square of its damping.
  const std::size_t stride = drafts.damping.strides.empty() ? 1 : drafts.damping.strides.front();
  drafts.damping.second_order = damping * damping * static_cast<double>(stride * model.steps()) > 1e-2;
  drafts.description +=
      fmt::format(", with the relaxation split off {} time(s) in each step", fmt::join(drafts.damping.pieces, ", "));
  return drafts;
}

}  // namespace

double typical_split_cost(const Model& model, std::span<const Extent> extents, const Fields& fields) {
  const std::optional<Splitting> layers = layers_of_all(model);
  return layers ? typical_cost(model, *layers, angle_of_slice(model, extents, fields)) : HUGE_VAL;
}

DraftPlan choose_drafts(const Model& model, const Options& options, Path path, std::span<const Extent> extents,
                        const Fields& fields, const Warn& warn) {
  if (choose_method(model, options, path).gauss_newton_cost) return {};
  if (model.relaxation.acts()) return damped_drafts(model, options, path, extents, fields, warn);
  if (!options.draft.value_or(model.space.dimension() >= least_dimension)) return {};
  if (model.space.is_reduced() && model.only_words()) {
    const bool pays = path == Path::sparse && model.space.working_dimension() >= least_rows;
    return options.draft.value_or(pays) ? lanczos_drafts(model) : DraftPlan{};
  }
  const std::optional<Splitting> layers = model.space.is_reduced() ? std::nullopt : layers_of_all(model);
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

  const double angle = angle_of_slice(model, extents, fields);
  int stages = fewest_stages(angle);
  DraftPlan drafts{.batch = batch_for(model.space.dimension() * stages)};
  const double exact = gradient_cost(model, path, extents, fields);
  const auto cost_of = [&](Scheme scheme) { return draft_cost(model, *layers, scheme, drafts.batch); };
  const bool is_one_layer = layers->layer_count() == 1;
  const double typical = typical_cost(model, *layers, angle);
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
